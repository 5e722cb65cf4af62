#pragma once

#include <cloudcut/pipeline/config/participation.hpp>

namespace cloudcut {

/// The noise classes of LAS, 7 and 18, if `column` is the classification of such a cloud. Left out
/// are those that the user names: in the condition `where`, or among `named`.
std::vector<double> noise_classes(const Frame& frame, const std::string& column,
                                  const Settings& settings, std::span<const double> named = {});

/// All rows but those whose classification is one of `codes`. Null if there are none of those.
std::shared_ptr<const Participants> without_classes(const Frame& frame,
                                                    std::span<const double> codes);

/// Sets `noise_points` in the summary, and says that they were left as they were.
void report_noise_points(std::size_t count, Values& summary, const Monitor& monitor);

}  // namespace cloudcut
