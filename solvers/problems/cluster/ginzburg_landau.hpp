// Classification and clustering by the Ginzburg-Landau energy of a graph with Laplacian L:
//
//   F(u) = epsilon/2 u'Lu + 1/(4 epsilon) sum_v (u_v^2 - 1)^2
//          + fidelity/2 sum_labelled (u_v - y_v)^2
//
// With two classes, u_v is one number and y_v is -1 or 1. With more, it has a coordinate for each,
// near 1 for the vertex's class and near -1 for the others; the coordinates keep their sum, and L
// acts on their differences from their mean. With no labels, each coordinate keeps its mean over
// the vertices. F is not convex, so the result is the local minimum that the start leads to.
//
// Shen, Sun and Tai, "Preconditioned algorithm for difference of convex functions with applications
// to graph Ginzburg-Landau model": F is their (2.4), and splitting.hpp has their algorithm.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>

#include <array>
#include <optional>
#include <span>
#include <string_view>

namespace cloudcut::ginzburg_landau {

enum class Laplacian { normalized, unnormalized };

enum class Preconditioner { perturbed_jacobi, damped_jacobi, richardson };

inline constexpr std::array<std::string_view, 3> kPreconditionerNames{
    "perturbed_jacobi", "damped_jacobi", "richardson"};

enum class Device { automatic, cpu, cuda };

struct Problem {
  /// The class of each vertex from 0, or -1. Empty to find `classes` clusters with no labels.
  std::span<const std::int32_t> labels;
  std::size_t classes = 2;
};

struct Options {
  Laplacian laplacian = Laplacian::normalized;
  Preconditioner preconditioner = Preconditioner::perturbed_jacobi;
  /// Nothing: boundaries about an edge wide, and sharper if classes are small or overlap.
  std::optional<double> epsilon{};
  double fidelity = 100;
  /// The c of the convex splitting, by default 0.5 / epsilon. It is raised if a step would raise F.
  std::optional<double> convexity{};
  /// Nothing is an infinite step.
  std::optional<double> step_size{};
  std::size_t inner_steps = 4;
  /// Stops when a step lowers F by less than this share. Shorter steps than the default ones are
  /// held to a share that is smaller in proportion.
  double tolerance = 5e-3;
  std::size_t max_iterations = 1000;
  Device device = Device::automatic;
  Monitor monitor{};
};

/// How a minimization ended.
struct Descent {
  double objective = 0;
  std::size_t iterations = 0;
  bool converged = true;
};

struct Result {
  /// Labelled vertices keep their class. -1 where no path leads to a label, or with no labels,
  /// where a vertex has no edge. Clusters are numbered in the order of their first vertices.
  Buffer<std::int32_t> classes;
  /// From 0 where two classes tie to 1, and NaN where the class is -1.
  Buffer<double> confidence;
  /// F leaves out the vertices of class -1, and those with no edge.
  Descent descent{};
  double epsilon = 0;
  Device device = Device::cpu;
};

/// Device::cuda with no usable GPU is a DataError that says why.
Result solve(const Graph& graph, const Problem& problem, const Options& options = {});

}  // namespace cloudcut::ginzburg_landau
