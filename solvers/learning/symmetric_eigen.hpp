#pragma once

#include <span>
#include <vector>

namespace cloudcut {

/// Eigenvalues in descending order, and a matrix with a vector for each in its columns. All
/// matrices here go row after row.
struct Eigenpairs {
  std::vector<double> values;
  std::vector<double> vectors;
};

/// Of a symmetric matrix, of which only the lower triangle is read.
Eigenpairs symmetric_eigen(std::span<const double> matrix, std::size_t side);

/// For a positive semi-definite G: the columns R with R'GR = I, one for each eigenvalue above
/// `cutoff` times the largest.
Eigenpairs whitening(std::span<const double> matrix, std::size_t side, double cutoff);

/// The solutions of A x = value G x, with x'Gx = 1, within the range of `whitening` of G.
Eigenpairs generalized_eigen(std::span<const double> a, std::size_t side,
                             const Eigenpairs& whitening);

}  // namespace cloudcut
