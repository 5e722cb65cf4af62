#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/core/monitor.hpp>

#include <array>
#include <optional>
#include <string>

namespace cloudcut::las {

/// Looks at the frames that are about to be joined, and warns once if some count `gps_time` within
/// the week and others from 1980. No file says which week, so the two cannot be converted.
class GpsTimeCheck {
 public:
  explicit GpsTimeCheck(const Monitor& monitor) : monitor_(monitor) {}

  /// The frame need hold none of its file's rows.
  void add(const Frame& frame, const std::string& path);

 private:
  Monitor monitor_;
  /// The first file in week time, and the first in standard time.
  std::array<std::optional<std::string>, 2> first_;
};

}  // namespace cloudcut::las
