// Where the descent starts: a class for each row of the normalized weights.

#pragma once

#include <cloudcut/solvers/problems/cluster/guide.hpp>
#include <cloudcut/solvers/problems/cluster/scores.hpp>

namespace cloudcut::ginzburg_landau {

struct Start {
  Buffer<std::int32_t> classes;
  Verdict verdict{};
  /// How clear each row's class is, from 0 at a tie to 1 at the mean margin. Empty with no labels.
  Buffer<float> margins{};
  /// The weight that the classes cut, as a share of what random ones would. 0 with no labels.
  double overlap = 0;
  /// What a table's features alone say of every vertex, if the start was learnt from them.
  std::vector<float> evidence{};
};

/// The likeliest classes, with their margins and overlap.
Start start_from(const Setting& setting, const Scores& scores, const Verdict& verdict);

/// From the graph alone, given the harmonic scores. With few labels they are nearly constant, and
/// one class is highest almost everywhere. So they are read in three ways:
///
///   harmonic  as they are
///   poisson   less their means, and with the labels of every class as sources of one strength,
///             much as in Poisson learning (Calder, Cook, Thorpe and Slepcev, 2020)
///   balanced  those, shifted until each class has the share of the rows that it has of the labels
///
/// The least normalized cut wins. The last two favour even classes and would halve any blob, so
/// they pay for the rows that they move, the more the sharper the harmonic scores already are.
Start graph_start(const Setting& setting, const Scores& harmonic);

/// For a table: the evidence of a forest and a logistic regression, diffused on the graph, unless
/// cross-validation favours graph_start(). `labels` are those of all vertices.
Start table_start(const Setting& setting, const Guide& guide, std::span<const std::int32_t> labels);

/// For an image: a forest learns the colours of the scribbles, and each class claims the pixels
/// that it reaches without crossing a change in the forest's scores (Bai and Sapiro, 2007). That is
/// joined with the harmonic scores, and the colours are learnt anew from the regions. If colours do
/// not predict held-out stretches of the scribbles, it is graph_start().
Start image_start(const Setting& setting, const Guide& guide, std::span<const std::int32_t> labels);

/// With no labels: spectral_start(), unless it only cuts off stray groups and k-means does better.
Start unlabelled_start(const Setting& setting, const Guide& guide);

/// k-means on the directions of the rows in the `clusters` lowest eigenvectors of
/// the normalized Laplacian. For two clusters, that is a threshold on the second, which often cuts
/// the end off a long cluster. So a few more clusters, as many as there are `vectors`, are tried
/// too and merged down, and the least normalized cut wins.
Buffer<std::int32_t> spectral_start(const SlicedMatrix& matrix, std::span<const float> vectors,
                                    std::size_t clusters, const Monitor& monitor);

/// For each row, its entries in the eigenvectors of the `count` largest eigenvalues of the
/// normalized weights, which are the lowest of the Laplacian. They are good to a few digits.
///
/// Subspace iteration with a Chebyshev filter. Unlike Lanczos, a block method finds every copy of
/// the eigenvalue that a graph of several components repeats.
Buffer<float> leading_eigenvectors(const SlicedMatrix& matrix, std::size_t count,
                                   const Monitor& monitor);

}  // namespace cloudcut::ginzburg_landau
