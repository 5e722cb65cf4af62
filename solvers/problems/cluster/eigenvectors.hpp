// Subspace iteration with a Chebyshev filter. Unlike Lanczos, a block method finds every copy of
// the eigenvalue that a graph of several components repeats.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/cluster/matrix.hpp>

namespace cloudcut::ginzburg_landau {

/// For each row, its entries in the eigenvectors of the `count` largest eigenvalues of the
/// normalized weights, which are the lowest of the Laplacian. They are good to a few digits.
Buffer<float> leading_eigenvectors(const SlicedMatrix& matrix, std::size_t count,
                                   const Monitor& monitor);

}  // namespace cloudcut::ginzburg_landau
