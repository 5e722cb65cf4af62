// Which seeds lie nearest to each pixel, by paths that pay for every change in a class's score.

#pragma once

#include <cloudcut/core/monitor.hpp>

#include <span>
#include <vector>

namespace cloudcut::ginzburg_landau {

/// `scores` has one for each pixel and class, with `line` pixels in a line, and `seeds` a class or
/// -1 for each pixel. A class's scores are blurred over about `grain` pixels, and a path costs
/// their total variation along it, and a little for its length. The result is laid out like
/// `scores`: the classes' shares of each pixel, in inverse proportion to their cheapest paths from
/// a seed.
std::vector<float> geodesic_shares(std::span<const float> scores,
                                   std::span<const std::int32_t> seeds, std::size_t line,
                                   double grain, const Monitor& monitor);

}  // namespace cloudcut::ginzburg_landau
