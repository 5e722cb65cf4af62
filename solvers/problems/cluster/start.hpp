// Where the descent starts: a class for each row of the normalized weights.

#pragma once

#include <cloudcut/solvers/problems/cluster/engine.hpp>

namespace cloudcut::ginzburg_landau {

struct Start {
  Buffer<std::int32_t> classes;
  /// How clear each row's class is, from 0 at a tie to 1 at the mean margin. Empty with no labels.
  Buffer<float> margins{};
  /// The weight that the classes cut, as a share of what random ones would. 0 with no labels.
  double overlap = 0;
};

/// From the harmonic extension of `labels`, which has a class or -1 for each padded row.
///
/// With few labels that extension is nearly constant, and its largest coordinate is the same almost
/// everywhere. Less its mean, it is Poisson learning (Calder, Cook, Thorpe and Slepcev, 2020) up to
/// the weights of the labels, which mends that but favours classes of equal size. So the scores
/// are stretched about their means, by several degrees around the variance that sharp classes would
/// have, and the one that cuts the graph best is kept.
Start harmonic_start(const Engine& engine, const SlicedMatrix& matrix, const Phases& phases,
                     std::span<const std::int32_t> labels, const Monitor& monitor);

/// With no labels: k-means on the directions of the rows in the `clusters` lowest eigenvectors of
/// the normalized Laplacian. For two clusters, that is a threshold on the second, which often cuts
/// the end off a long cluster. So a few more clusters, from as many more eigenvectors, are tried
/// too and merged down, and the least normalized cut wins.
Buffer<std::int32_t> spectral_start(const SlicedMatrix& matrix, std::size_t clusters,
                                    const Monitor& monitor);

/// For each row, its entries in the eigenvectors of the `count` largest eigenvalues of the
/// normalized weights, which are the lowest of the Laplacian. They are good to a few digits.
///
/// Subspace iteration with a Chebyshev filter. Unlike Lanczos, a block method finds every copy of
/// the eigenvalue that a graph of several components repeats.
Buffer<float> leading_eigenvectors(const SlicedMatrix& matrix, std::size_t count,
                                   const Monitor& monitor);

}  // namespace cloudcut::ginzburg_landau
