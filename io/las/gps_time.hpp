#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/core/monitor.hpp>

#include <optional>
#include <string>

namespace cloudcut::las {

/// Looks at the frames that are about to be joined, and warns once if some count `gps_time` within
/// the week and others from 1980, or with another offset. No file says which week, so none is
/// converted.
class GpsTimeCheck {
 public:
  explicit GpsTimeCheck(const Monitor& monitor) : monitor_(monitor) {}

  /// The frame need hold none of its file's rows.
  void add(const Frame& frame, const std::string& path);

 private:
  Monitor monitor_;
  std::optional<std::string> first_path_;
  std::optional<int> first_offset_;
  bool has_warned_ = false;
};

/// For a PublicHeader::gps_time_offset().
std::string gps_time_name(std::optional<int> offset);

}  // namespace cloudcut::las
