#include <cloudcut/solvers/problems/destripe/least_squares.hpp>

#include <Eigen/Cholesky>

#include <algorithm>

namespace cloudcut::destripe {
namespace {

constexpr Index kMostDense = 512;

/// `places` numbers the free unknowns.
void minimize_densely(std::span<const Quadratic* const> parts, std::span<const Index> places,
                      Index count, std::span<const double> b, std::span<double> x) {
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(count, count);
  for (const Quadratic* part : parts) {
    for (const auto& [row, column, value] : part->entries) {
      if (places[row] == kNoIndex || places[column] == kNoIndex) continue;
      matrix(places[column], places[row]) += value;
    }
  }
  Eigen::VectorXd right(count);
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (places[i] != kNoIndex) right[places[i]] = b[i];
  }
  // Unlike LLT it is not blocked by the size of the processor's cache, so all machines round alike.
  const Eigen::VectorXd solution = matrix.ldlt().solve(right);
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (places[i] != kNoIndex) x[i] = solution[places[i]];
  }
}

}  // namespace

double Quadratic::at(std::span<const double> x) const {
  double sum = c;
  for (const auto& [row, column, value] : entries) {
    sum += (row == column ? 1 : 2) * value * x[row] * x[column];
  }
  for (std::size_t i = 0; i < b.size(); ++i) sum -= 2 * b[i] * x[i];
  return sum;
}

void minimize(std::span<const Quadratic* const> parts, const std::vector<bool>& is_free,
              std::size_t steps, std::span<double> x, const Monitor& monitor) {
  std::vector<Index> places(x.size(), kNoIndex);
  std::vector<double> b(x.size());
  Index count = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (is_free[i]) {
      places[i] = count++;
    } else {
      x[i] = 0;
    }
  }
  for (const Quadratic* part : parts) {
    for (std::size_t i = 0; i < part->b.size(); ++i) b[i] += part->b[i];
  }
  if (count == 0) return;
  if (count <= kMostDense) return minimize_densely(parts, places, count, b, x);

  std::vector<double> diagonal(x.size());
  std::vector<Quadratic::Entry> others;
  for (const Quadratic* part : parts) {
    for (const Quadratic::Entry& entry : part->entries) {
      if (!is_free[entry.row] || !is_free[entry.column]) continue;
      if (entry.row == entry.column) {
        diagonal[entry.row] += entry.value;
      } else {
        others.push_back(entry);
      }
    }
  }
  std::vector<double> scales(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) scales[i] = is_free[i] ? 1 / diagonal[i] : 0;
  const auto product = [&](const double* from, double* to) {
    for (std::size_t i = 0; i < diagonal.size(); ++i) to[i] += diagonal[i] * from[i];
    for (const auto& [row, column, value] : others) {
      to[row] += value * from[column];
      to[column] += value * from[row];
    }
  };
  conjugate_gradients(product, b, scales, 1e-5, steps, x, monitor);
}

void conjugate_gradients(const Product& product, std::span<const double> b,
                         std::span<const double> scales, double tolerance, std::size_t steps,
                         std::span<double> x, const Monitor& monitor) {
  const std::size_t size = x.size();
  std::vector<double> residual(size), direction(size), image(size);
  const auto energy = [&](std::span<const double> r) {
    double sum = 0;
    for (std::size_t i = 0; i < size; ++i) sum += scales[i] * r[i] * r[i];
    return sum;
  };
  product(x.data(), image.data());
  for (std::size_t i = 0; i < size; ++i) residual[i] = b[i] - image[i];
  const double goal = tolerance * tolerance * energy(b);
  double previous = 1;
  for (std::size_t step = 0; step < steps; ++step) {
    monitor.check();
    const double now = energy(residual);
    if (now <= goal) return;
    for (std::size_t i = 0; i < size; ++i) {
      direction[i] = scales[i] * residual[i] + now / previous * direction[i];
    }
    std::ranges::fill(image, 0);
    product(direction.data(), image.data());
    double curvature = 0;
    for (std::size_t i = 0; i < size; ++i) curvature += direction[i] * image[i];
    if (!(curvature > 0)) return;
    for (std::size_t i = 0; i < size; ++i) {
      x[i] += now / curvature * direction[i];
      residual[i] -= now / curvature * image[i];
    }
    previous = now;
  }
}

}  // namespace cloudcut::destripe
