#pragma once

#include <cloudcut/core/column.hpp>
#include <cloudcut/core/monitor.hpp>

#include <vector>

namespace cloudcut {

/// Numeric columns of equal length, seen side by side as one matrix. Rows become doubles a few at
/// a time, so that MNIST's bytes are never held eight times over.
class Features {
 public:
  explicit Features(std::vector<Column> columns);

  std::size_t rows() const { return columns_.front().rows(); }
  std::size_t width() const { return width_; }
  void load(std::size_t begin, std::size_t end, double* rows) const;

 private:
  std::vector<Column> columns_;
  std::size_t width_ = 0;
};

/// Of each feature's finite values, and exact for a constant one. 0 where there are none.
std::vector<double> feature_means(const Features& features, const Monitor& monitor = {});

/// Each feature less its mean, over its standard deviation (over n, not n - 1). A constant feature
/// becomes 0. Values that are not finite count in no statistic and stay as they are.
Column standardized(const Features& features, const Monitor& monitor = {});

}  // namespace cloudcut
