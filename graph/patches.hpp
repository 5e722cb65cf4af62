// The nonlocal graph of an image: each pixel is joined to those in a window around it, the more
// strongly the more alike the patches around the two are.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>

#include <optional>
#include <span>

namespace cloudcut {

enum class Window {
  sparse,  ///< in eight directions, the pixels at the radius, a third of it, a ninth ... down to 1
  box,     ///< every pixel within the radius along both axes
};

struct PatchOptions {
  Window window = Window::sparse;
  /// Nothing: 3, or for a sparse window a sixteenth of the shorter side if that is more.
  std::optional<std::size_t> radius{};
  /// The side of a patch, odd. Its pixels count by a Gaussian whose deviation is a sixth of it.
  std::size_t patch = 3;
  /// Nothing: half the median distance between the patches of an edge.
  std::optional<double> bandwidth{};
  Monitor monitor{};
};

/// An edge between patches at a root mean square distance d weighs exp(-(d / bandwidth)^2), and at
/// least 1e-4. `colours` has `channels` values for each pixel, line after line. A value that is not
/// finite differs from nothing.
Graph patch_graph(std::span<const double> colours, std::size_t channels, std::size_t height,
                  std::size_t width, const PatchOptions& options = {});

}  // namespace cloudcut
