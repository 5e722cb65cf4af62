#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/learning/pca.hpp>
#include <cloudcut/solvers/learning/products.hpp>
#include <cloudcut/solvers/learning/symmetric_eigen.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace cloudcut::pca {
namespace {

struct Axes {
  /// An axis in each column.
  std::vector<double> vectors;
  std::vector<double> variance_ratios;
};

/// The leading eigenvectors of X'X.
Axes leading_axes(const Rows& x, std::size_t dimensions, const Monitor& monitor) {
  monitor.begin("summing covariances", x.count);
  const std::vector<double> sums = scatter_matrix(x, monitor);
  double total = 0;
  for (std::size_t i = 0; i < x.width; ++i) total += sums[i * x.width + i];
  if (!std::isfinite(total)) throw DataError("the features are too large to square");
  const Eigenpairs pairs = symmetric_eigen(sums, x.width);

  Axes axes{std::vector<double>(x.width * dimensions), {}};
  for (std::size_t d = 0; d < dimensions; ++d) {
    axes.variance_ratios.push_back(total > 0 ? std::max(pairs.values[d], 0.0) / total : 0);
    for (std::size_t i = 0; i < x.width; ++i) {
      axes.vectors[i * dimensions + d] = pairs.vectors[i * x.width + d];
    }
  }
  return axes;
}

/// With more features than rows, XX' is the smaller matrix, and X' maps its eigenvectors to axes.
Axes leading_axes_of_wide(const Rows& x, std::size_t dimensions, const Monitor& monitor) {
  Buffer<double> all(x.count * x.width);
  x.load(0, x.count, all.data());
  const auto load_columns = [&](std::size_t begin, std::size_t end, double* columns) {
    for (std::size_t r = 0; r < x.count; ++r) {
      for (std::size_t f = begin; f < end; ++f) {
        columns[(f - begin) * x.count + r] = all[r * x.width + f];
      }
    }
  };
  const Rows transposed{x.width, x.count, load_columns};
  Axes axes = leading_axes(transposed, dimensions, monitor);
  monitor.begin("finding axes", x.width);
  const Buffer<double> mapped = multiply(transposed, axes.vectors, monitor);

  std::vector<double> squares(dimensions);
  for (std::size_t i = 0; i < mapped.size(); ++i) squares[i % dimensions] += mapped[i] * mapped[i];
  axes.vectors.resize(mapped.size());
  for (std::size_t i = 0; i < mapped.size(); ++i) {
    // Beyond the rank, what is left of an axis is rounding error and must not be scaled up.
    const std::size_t d = i % dimensions;
    axes.vectors[i] = axes.variance_ratios[d] > 1e-13 ? mapped[i] / std::sqrt(squares[d]) : 0;
  }
  return axes;
}

/// One row drawn from each run of equal length, so that a sorted table is covered evenly.
Rows sample_of(const Rows& x) {
  constexpr std::size_t kLeastRows = 8192;
  constexpr std::size_t kRowsPerFeature = 12;
  const std::size_t run = x.count / std::max(kLeastRows, kRowsPerFeature * x.width);
  if (run < 2) return x;
  const auto load = [&x, run](std::size_t begin, std::size_t end, double* rows) {
    for (std::size_t i = begin; i < end; ++i, rows += x.width) {
      const std::size_t row = i * run + Random(i).below(run);
      x.load(row, row + 1, rows);
    }
  };
  return {x.count / run, x.width, load};
}

void orient(std::span<double> vectors, std::size_t dimensions) {
  std::vector<double> largest(dimensions);
  for (std::size_t i = 0; i < vectors.size(); ++i) {
    double& weight = largest[i % dimensions];
    if (std::abs(vectors[i]) > std::abs(weight)) weight = vectors[i];
  }
  for (std::size_t i = 0; i < vectors.size(); ++i) {
    if (largest[i % dimensions] < 0) vectors[i] = -vectors[i];
  }
}

}  // namespace

Result solve(const Features& features, std::size_t dimensions, const Monitor& monitor, Fit fit) {
  const std::size_t width = features.width();
  const std::size_t side = std::min(features.rows(), width);
  if (side == 0) return {Column(Buffer<double>(), dimensions), std::vector<double>(dimensions)};
  if (dimensions == 0 || dimensions > side) throw std::invalid_argument("pca: bad dimensions");
  if (side > kMaxSide) {
    throw DataError(fmt::format("{} rows and {} features are both past the limit of {} for pca",
                                features.rows(), width, kMaxSide));
  }

  const std::vector<double> means = feature_means(features, monitor);
  Buffer<std::uint8_t> observed(features.rows());
  const auto load_centred = [&](std::size_t begin, std::size_t end, double* rows) {
    features.load(begin, end, rows);
    for (std::size_t row = begin; row < end; ++row, rows += width) {
      observed[row] = std::any_of(rows, rows + width, [](double v) { return std::isfinite(v); });
      for (std::size_t f = 0; f < width; ++f) {
        rows[f] = std::isfinite(rows[f]) ? rows[f] - means[f] : 0;
      }
    }
  };
  const Rows centred{features.rows(), width, load_centred};
  const Rows fitted = fit == Fit::sample ? sample_of(centred) : centred;
  Axes axes = (side == width ? leading_axes : leading_axes_of_wide)(fitted, dimensions, monitor);
  orient(axes.vectors, dimensions);

  monitor.begin("projecting", features.rows());
  Buffer<double> scores = multiply(centred, axes.vectors, monitor);
  for (std::size_t row = 0; row < features.rows(); ++row) {
    if (observed[row] != 0) continue;
    std::fill_n(&scores[row * dimensions], dimensions, std::numeric_limits<double>::quiet_NaN());
  }
  return {Column(std::move(scores), dimensions), std::move(axes.variance_ratios)};
}

}  // namespace cloudcut::pca
