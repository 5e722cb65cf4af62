#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/learning/symmetric_eigen.hpp>

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>

namespace cloudcut {
namespace {

/// The product of a matrix that entry(i, k) gives with one that is stored.
template <class Entry>
std::vector<double> product(const Entry& entry, std::size_t rows, std::span<const double> right,
                            std::size_t columns) {
  std::vector<double> result(rows * columns);
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t k = 0; k * columns < right.size(); ++k) {
      const double factor = entry(i, k);
      for (std::size_t j = 0; j < columns; ++j) {
        result[i * columns + j] += factor * right[k * columns + j];
      }
    }
  }
  return result;
}

}  // namespace

Eigenpairs symmetric_eigen(std::span<const double> matrix, std::size_t side) {
  using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  if (side == 0) return {};
  const auto size = static_cast<Eigen::Index>(side);
  const Eigen::MatrixXd lower = Eigen::Map<const RowMajor>(matrix.data(), size, size);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(lower);
  if (solver.info() != Eigen::Success) throw DataError("the eigenvalues did not converge");

  Eigenpairs pairs{std::vector<double>(side), std::vector<double>(side * side)};
  for (Eigen::Index j = 0; j < size; ++j) {
    pairs.values[j] = solver.eigenvalues()[size - 1 - j];
    for (Eigen::Index i = 0; i < size; ++i) {
      pairs.vectors[i * size + j] = solver.eigenvectors()(i, size - 1 - j);
    }
  }
  return pairs;
}

Eigenpairs whitening(std::span<const double> matrix, std::size_t side, double cutoff) {
  const Eigenpairs all = symmetric_eigen(matrix, side);
  Eigenpairs kept{all.values, {}};
  std::erase_if(kept.values, [&](double value) { return !(value > cutoff * all.values[0]); });
  for (std::size_t i = 0; i < side; ++i) {
    for (std::size_t j = 0; j < kept.values.size(); ++j) {
      kept.vectors.push_back(all.vectors[i * side + j] / std::sqrt(kept.values[j]));
    }
  }
  return kept;
}

Eigenpairs generalized_eigen(std::span<const double> a, std::size_t side,
                             const Eigenpairs& whitening) {
  const std::size_t rank = whitening.values.size();
  const auto of_a = [&](std::size_t i, std::size_t k) {
    return a[std::max(i, k) * side + std::min(i, k)];
  };
  const auto of_r = [&](std::size_t i, std::size_t k) { return whitening.vectors[i * rank + k]; };
  const auto of_transpose = [&](std::size_t i, std::size_t k) { return of_r(k, i); };

  const std::vector<double> image = product(of_a, side, whitening.vectors, rank);
  Eigenpairs pairs = symmetric_eigen(product(of_transpose, rank, image, rank), rank);
  pairs.vectors = product(of_r, side, pairs.vectors, rank);
  return pairs;
}

}  // namespace cloudcut
