// The solver of ginzburg_landau.hpp, with a start that may learn from what the vertices look like.
// F stays as it is: a guide only chooses which of its local minima the descent finds.

#pragma once

#include <cloudcut/solvers/problems/cluster/ginzburg_landau.hpp>

namespace cloudcut::ginzburg_landau {

struct Guide {
  /// `width` for each vertex. With none, the start comes from the graph alone.
  std::span<const float> features{};
  std::size_t width = 0;
  /// If the vertices are an image's pixels, line after line: how many there are in a line.
  std::size_t line = 0;
  /// Takes the start from the features, whatever speaks against it.
  bool insists = false;
  /// The graph's metric may have been fitted to these labels, so that it does too well on them.
  bool flatters_graph = false;
};

enum class StartKind { harmonic, poisson, balanced, learnt, spectral, k_means };

inline constexpr std::array<std::string_view, 6> kStartNames{"harmonic", "poisson",  "balanced",
                                                             "learnt",   "spectral", "k_means"};

/// Which start was taken, and what cross-validation found.
struct Verdict {
  StartKind kind = StartKind::harmonic;
  std::size_t held_out = 0;
  /// The shares of the held-out labels that each start got right, if it was tried.
  std::optional<double> graph_accuracy{};
  std::optional<double> learnt_accuracy{};
  /// Vertices with no path to a label, to which a learnt start gave their classes.
  std::size_t unlinked = 0;
};

struct GuidedResult : Result {
  /// Nothing if there was nothing to solve.
  std::optional<Verdict> verdict{};
};

GuidedResult solve_guided(const Graph& graph, const Problem& problem, const Guide& guide,
                          const Options& options = {});

/// The number of clusters, from 2 to 20, after which the eigenvalues of the normalized Laplacian
/// rise by the largest factor.
std::size_t count_clusters(const Graph& graph, const Monitor& monitor = {});

}  // namespace cloudcut::ginzburg_landau
