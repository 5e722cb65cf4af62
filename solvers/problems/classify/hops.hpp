// What the graph alone says of a row's class: how many edges lie between it and the nearest label
// of each class.

#pragma once

#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/solvers/problems/classify/examples.hpp>

namespace cloudcut::classify {

/// Farther labels say nothing, so a tile with this halo knows all that counts.
inline constexpr std::uint8_t kMostHops = 48;

/// For each labelled row the first of its patch, and kNoIndex for the others. Rows of one class are
/// in one patch if they are neighbours or share one, but a grid of squares cuts up what is large.
/// In a table each row is a patch.
Buffer<Index> label_patches(const Subject& subject, const Adjacency& adjacency,
                            std::span<const std::int32_t> labels);

struct Hops {
  /// A count for each class, for each row.
  Buffer<std::uint8_t> of_rows{};
  /// Likewise for each row that was held out, as if its own patch had no labels.
  std::vector<std::uint8_t> of_held_out{};
};

/// The rows `held_out` have labels, and need the `patches`.
Hops hops_to_labels(const Adjacency& adjacency, std::span<const std::int32_t> labels,
                    std::size_t classes, const Monitor& monitor,
                    std::span<const Index> patches = {}, std::span<const Index> held_out = {});

}  // namespace cloudcut::classify
