#include <cloudcut/io/las/gps_time.hpp>
#include <cloudcut/io/las/source.hpp>

#include <fmt/core.h>

namespace cloudcut::las {

void GpsTimeCheck::add(const Frame& frame, const std::string& path) {
  const Source* source = source_of(frame);
  if (source == nullptr || source->header.fields.points == 0 || frame.find("gps_time") == nullptr)
    return;
  const bool is_standard = (source->header.fields.encoding & PublicHeader::kStandardGpsTime) != 0;
  std::optional<std::string>& first = first_[is_standard ? 1 : 0];
  if (first) return;
  first = path;
  if (const auto& [week, standard] = first_; week && standard) {
    monitor_.warn(
        fmt::format("{} has GPS week time and {} adjusted standard time; `gps_time` is "
                    "joined unconverted, so it mixes the two",
                    *week, *standard));
  }
}

}  // namespace cloudcut::las
