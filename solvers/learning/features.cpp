#include <cloudcut/core/moments.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/learning/features.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut {
namespace {

RowLoader loader_of(const Features& features, const Monitor& monitor) {
  return [&](std::size_t begin, std::size_t end, double* rows) {
    monitor.check();
    features.load(begin, end, rows);
  };
}

}  // namespace

Features::Features(std::vector<Column> columns) : columns_(std::move(columns)) {
  if (columns_.empty()) throw std::invalid_argument("there are no features");
  for (const Column& column : columns_) {
    if (column.rows() != rows()) throw std::invalid_argument("features differ in their rows");
    width_ += column.width();
  }
}

void Features::load(std::size_t begin, std::size_t end, double* rows) const {
  for (const Column& column : columns_) {
    const std::size_t width = column.width();
    column.visit([&](auto values) {
      for (std::size_t row = begin; row < end; ++row) {
        std::copy_n(&values[row * width], width, rows + (row - begin) * width_);
      }
    });
    rows += width;
  }
}

std::vector<double> feature_means(const Features& features, const Monitor& monitor) {
  return feature_means(features.rows(), features.width(), loader_of(features, monitor));
}

Column standardized(const Features& features, const Monitor& monitor) {
  const std::size_t width = features.width();
  const std::vector<double> means = feature_means(features, monitor);
  std::vector<double> scales =
      feature_variances(features.rows(), means, loader_of(features, monitor));
  for (double& scale : scales) scale = scale > 0 ? 1 / std::sqrt(scale) : 1;

  Buffer<double> result(features.rows() * width);
  const auto scale_block = [&](std::size_t begin, std::size_t end) {
    monitor.check();
    features.load(begin, end, &result[begin * width]);
    for (std::size_t row = begin; row < end; ++row) {
      double* values = &result[row * width];
      for (std::size_t f = 0; f < width; ++f) values[f] = (values[f] - means[f]) * scales[f];
    }
  };
  parallel_blocks(features.rows(), scale_block, 1 + kDefaultBlock / width);
  return Column(std::move(result), width);
}

}  // namespace cloudcut
