// What tells the flight lines or scans of a survey apart.

#pragma once

#include <array>

namespace cloudcut {

/// The first kPassColumns number whole passes or stations, and the others the sensors of one.
inline constexpr std::array<const char*, 4> kLineColumns = {"point_source_id", "scan",
                                                            "scanner_channel", "ring"};
inline constexpr std::size_t kPassColumns = 2;

inline constexpr const char* kTimeColumn = "gps_time";
/// A line ends where it has no points for more than so many seconds.
inline constexpr double kLineGap = 2;

}  // namespace cloudcut
