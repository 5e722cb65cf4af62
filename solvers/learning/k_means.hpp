// k-means: minimize the sum of the squared distances from the points to their clusters' means.
// Lloyd's iteration from several seedings by k-means++ (Arthur and Vassilvitskii, 2007).

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/monitor.hpp>

#include <span>

namespace cloudcut {

/// The cluster of each point, which has `width` finite coordinates. The means come from a sample.
Buffer<std::int32_t> k_means(std::span<const float> points, std::size_t width, std::size_t clusters,
                             const Monitor& monitor = {});

/// The share of the points' variance that lies between the means of the `clusters` classes.
double explained_variance(std::span<const float> points, std::span<const std::int32_t> classes,
                          std::size_t clusters);

}  // namespace cloudcut
