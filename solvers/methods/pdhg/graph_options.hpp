// What the problems  minimize G(x) + strength * sum_uv w_uv |x_u - x_v|  share (Moellenhoff, Ye, Wu
// and Cremers, Combinatorial Preconditioners for Proximal Algorithms on Graphs). With forests, an
// iteration is their Algorithm 2.

#pragma once

#include <cloudcut/solvers/methods/pdhg/method.hpp>

#include <array>
#include <string_view>

namespace cloudcut::pdhg {

/// The last four split the edges into forests (graph/forests.hpp), and solve a total-variation
/// problem on each tree in every iteration.
enum class Preconditioner {
  automatic,
  none,
  diagonal,
  chains,
  linear_forests,
  nested_forests,
  matroid
};

inline constexpr std::array<std::string_view, 7> kPreconditionerNames{
    "auto", "none", "diagonal", "chains", "linear_forests", "nested_forests", "matroid"};

constexpr std::string_view name_of(Preconditioner preconditioner) {
  return kPreconditionerNames[static_cast<std::size_t>(preconditioner)];
}

constexpr bool uses_forests(Preconditioner preconditioner) {
  return preconditioner >= Preconditioner::chains;
}

/// What |x_u - x_v| is when x has several coordinates.
enum class Norm {
  l1,
  euclidean,  ///< has no exact solver on trees, so it takes no forests
};

struct GraphOptions {
  Options method{};
  Preconditioner preconditioner = Preconditioner::automatic;
  /// Gives every vertex the shortest primal step, as the paper does with forests.
  bool uniform_steps = false;
};

/// How a run went, beyond its certificate.
struct Trace {
  /// Never `automatic`.
  Preconditioner preconditioner = Preconditioner::none;
  std::vector<Measurement> history{};
};

}  // namespace cloudcut::pdhg
