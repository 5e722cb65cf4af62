#include <cloudcut/io/las/gps_time.hpp>
#include <cloudcut/io/las/source.hpp>

#include <fmt/core.h>

#include <utility>

namespace cloudcut::las {

void GpsTimeCheck::add(const Frame& frame, const std::string& path) {
  const Source* source = source_of(frame);
  if (source == nullptr || source->header.fields.points == 0 || frame.find("gps_time") == nullptr)
    return;
  const std::optional<int> offset = source->header.fields.gps_time_offset();
  if (!first_path_) {
    first_path_ = path;
    first_offset_ = offset;
  }
  if (offset == first_offset_ || std::exchange(has_warned_, true)) return;
  const bool is_first = offset > first_offset_;
  monitor_.warn(
      fmt::format("{} has {} and {} {}; `gps_time` is joined unconverted, so it mixes the two",
                  is_first ? *first_path_ : path, gps_time_name(std::min(offset, first_offset_)),
                  is_first ? path : *first_path_, gps_time_name(std::max(offset, first_offset_))));
}

std::string gps_time_name(std::optional<int> offset) {
  if (!offset) return "GPS week time";
  if (*offset == PublicHeader::kStandardTimeOffset) return "adjusted standard time";
  return fmt::format("GPS time less {} million seconds", *offset);
}

}  // namespace cloudcut::las
