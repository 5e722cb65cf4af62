#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/methods/pdhg/scaling.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::pdhg {
namespace {

using Vector = std::vector<double>;

constexpr int kEquilibrationRounds = 100;

Vector product(const Map& map, const Vector& in, std::size_t size) {
  Vector out(size);
  map(in, out);
  return out;
}

/// An empty row or column couples nothing, so any step suits it.
Vector reciprocals(Vector sums) {
  for (double& sum : sums) sum = sum > 0 ? 1 / sum : 1;
  return sums;
}

DiagonalSteps alpha_steps(const LinearOperator& k, double alpha) {
  if (!(alpha >= 0 && alpha <= 2))
    throw ConfigError(fmt::format("alpha {} is not in [0, 2]", alpha));
  return {reciprocals(
              product(k.entrywise_power(2 - alpha).apply_transposed, Vector(k.rows, 1), k.columns)),
          reciprocals(product(k.entrywise_power(alpha).apply, Vector(k.columns, 1), k.rows))};
}

/// With A the matrix of squared entries, lowers the sum of (own_i (A other)_i - 1)^2 and
/// (other_j (A' own)_j - 1)^2 over `own`. That is a least-squares problem with non-negative
/// coefficients, on which a multiplicative update descends and keeps the steps positive.
void equilibrate(Vector& own, const Vector& other, const Map& a, const Map& a_transposed) {
  const Vector reach = product(a, other, own.size());
  Vector crossing = product(a_transposed, own, other.size());
  for (std::size_t j = 0; j < other.size(); ++j) crossing[j] *= other[j] * other[j];
  const Vector pull = product(a, crossing, own.size());
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (reach[i] > 0) own[i] *= 2 * reach[i] / (own[i] * reach[i] * reach[i] + pull[i]);
  }
}

/// Scales both sides alike so that |Sigma^1/2 K T^1/2| is just below 1.
DiagonalSteps normalized(DiagonalSteps steps, const LinearOperator& k, const Monitor& monitor) {
  Vector scaled(k.columns);
  Vector image(k.rows);
  const auto gram = [&](std::span<const double> in, std::span<double> out) {
    for (std::size_t j = 0; j < k.columns; ++j) scaled[j] = std::sqrt(steps.primal[j]) * in[j];
    k.apply(scaled, image);
    for (std::size_t i = 0; i < k.rows; ++i) image[i] *= steps.dual[i];
    k.apply_transposed(image, out);
    for (std::size_t j = 0; j < k.columns; ++j) out[j] *= std::sqrt(steps.primal[j]);
  };
  const double norm = std::sqrt(largest_eigenvalue(k.columns, gram, monitor));
  if (norm == 0) return steps;
  for (double& step : steps.primal) step /= norm;
  for (double& step : steps.dual) step /= norm;
  return steps;
}

}  // namespace

DiagonalSteps diagonal_steps(const LinearOperator& k, const GeneralOptions& options) {
  const Monitor& monitor = options.method.monitor;
  if (options.scaling == Scaling::none) {
    return normalized({Vector(k.columns, 1), Vector(k.rows, 1)}, k, monitor);
  }
  if (!k.entrywise_power) {
    throw ConfigError("diagonal steps need the operator's entrywise_power; or use Scaling::none");
  }
  if (options.scaling == Scaling::diagonal) return alpha_steps(k, options.alpha);

  DiagonalSteps steps = alpha_steps(k, 1);
  const LinearOperator squares = k.entrywise_power(2);
  for (int round = 0; round < kEquilibrationRounds; ++round) {
    monitor.check();
    equilibrate(steps.dual, steps.primal, squares.apply, squares.apply_transposed);
    equilibrate(steps.primal, steps.dual, squares.apply_transposed, squares.apply);
  }
  return normalized(std::move(steps), k, monitor);
}

}  // namespace cloudcut::pdhg
