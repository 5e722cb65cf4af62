#pragma once

#include <cloudcut/pipeline/config/participation.hpp>

namespace cloudcut {

/// All rows but those in the noise classes of LAS, 7 and 18, if one of the `columns` that a stage
/// reads or writes is the classification of such a cloud. A class that the user names, in the
/// condition `where` or among `named`, is no noise. Null if no row is left out.
std::shared_ptr<const Participants> without_noise(const Frame& frame,
                                                  const std::vector<std::string>& columns,
                                                  const Settings& settings,
                                                  std::span<const double> named = {});

/// Sets `noise_points` in the summary, and says that they were left as they were.
void report_noise_points(std::size_t count, Values& summary, const Monitor& monitor);

}  // namespace cloudcut
