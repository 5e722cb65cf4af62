#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/learning/folds.hpp>
#include <cloudcut/solvers/learning/logistic.hpp>
#include <cloudcut/solvers/methods/simplex.hpp>

#include <cmath>

namespace cloudcut {
namespace {

constexpr int kGradientSteps = 60;
/// In standard deviations. An outlier would otherwise outvote all other features of its row.
constexpr double kFarthest = 4;
constexpr std::size_t kRowsForScales = 2000;
/// Bounds rows x features x classes. So few coefficients gain little from more rows.
constexpr std::size_t kProductsPerStep = 1'000'000;

void probabilities(std::span<const double> coefficients, std::span<const double> x,
                   std::span<double> p) {
  for (std::size_t k = 0; k < p.size(); ++k) {
    p[k] = dot<4>(&coefficients[k * x.size()], x.data(), x.size());
  }
  softmax(p);
}

/// The largest eigenvalue of X'X, by the power method.
double largest_curvature(std::span<const double> x, std::size_t width) {
  std::vector<double> direction(width);
  for (std::size_t f = 0; f < width; ++f) direction[f] = std::cos(static_cast<double>(f));
  double length = 1;
  for (int step = 0; step < 20 && length > 0; ++step) {
    std::vector<double> image(width);
    for (std::size_t i = 0; i < x.size(); i += width) {
      const double along = dot<4>(&x[i], direction.data(), width) / length;
      for (std::size_t f = 0; f < width; ++f) image[f] += along * x[i + f];
    }
    length = std::sqrt(dot<4>(image.data(), image.data(), width));
    direction = std::move(image);
  }
  return length;
}

}  // namespace

Logistic::Logistic(const forest::Examples& examples, const Monitor& monitor)
    : width_(examples.width), classes_(examples.classes), coefficients_((width_ + 1) * classes_) {
  measure(examples.values);
  const std::size_t terms = width_ + 1;
  const std::vector<Index> rows = some_labelled_rows(
      examples.labels, std::max<std::size_t>(200, kProductsPerStep / coefficients_.size()));
  std::vector<double> x(rows.size() * terms);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    standardize(&examples.values[rows[i] * width_], &x[i * terms]);
  }

  // The softmax's Hessian is at most a half.
  const double step_size = 1 / (largest_curvature(x, terms) / 2 + 1);
  std::vector<double> ahead = coefficients_;
  std::vector<double> p(classes_);
  for (int step = 0; step < kGradientSteps; ++step) {
    monitor.check();
    std::vector<double> gradient = ahead;
    for (std::size_t k = 0; k < classes_; ++k) gradient[k * terms + width_] = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::span<const double> own(&x[i * terms], terms);
      probabilities(ahead, own, p);
      p[examples.labels[rows[i]]] -= 1;
      for (std::size_t k = 0; k < classes_; ++k) {
        for (std::size_t f = 0; f < terms; ++f) gradient[k * terms + f] += p[k] * own[f];
      }
    }
    for (std::size_t j = 0; j < ahead.size(); ++j) {
      const double next = ahead[j] - step_size * gradient[j];
      ahead[j] = next + step / (step + 3.0) * (next - coefficients_[j]);
      coefficients_[j] = next;
    }
  }
}

void Logistic::measure(std::span<const float> values) {
  const std::size_t stride = (1 + values.size() / width_ / kRowsForScales) * width_;
  means_.assign(width_, 0);
  scales_.assign(width_, 0);
  for (std::size_t f = 0; f < width_; ++f) {
    std::vector<double> sample;
    for (std::size_t i = f; i < values.size(); i += stride) {
      if (std::isfinite(values[i])) sample.push_back(values[i]);
    }
    if (sample.empty()) continue;
    const auto [low, high] = std::ranges::minmax(sample);
    if (low == high) continue;
    const auto count = static_cast<double>(sample.size());
    double variance = 0;
    for (const double value : sample) means_[f] += value / count;
    for (const double value : sample) variance += (value - means_[f]) * (value - means_[f]) / count;
    // In deviations, a rare category would count for more than a common one.
    const bool is_indicator =
        std::ranges::count(sample, low) + std::ranges::count(sample, high) == std::ssize(sample);
    scales_[f] = 1 / (is_indicator ? high - low : std::sqrt(variance));
  }
}

void Logistic::standardize(const float* row, double* x) const {
  for (std::size_t f = 0; f < width_; ++f) {
    const double value = (row[f] - means_[f]) * scales_[f];
    x[f] = std::isfinite(value) ? std::clamp(value, -kFarthest, kFarthest) : 0;
  }
  x[width_] = 1;
}

std::vector<float> Logistic::scores_of(std::span<const float> values) const {
  std::vector<float> scores(values.size() / width_ * classes_);
  const auto score = [&](std::size_t begin, std::size_t end) {
    std::vector<double> x(width_ + 1);
    std::vector<double> p(classes_);
    for (std::size_t row = begin; row < end; ++row) {
      standardize(&values[row * width_], x.data());
      probabilities(coefficients_, x, p);
      std::ranges::copy(p, &scores[row * classes_]);
    }
  };
  parallel_blocks(values.size() / width_, score, 1024);
  return scores;
}

}  // namespace cloudcut
