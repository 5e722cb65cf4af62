#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/pdhg/general.hpp>

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace cloudcut::pdhg {
namespace {

using Vector = std::vector<double>;

/// The diagonals of T and Sigma, with |Sigma^1/2 K T^1/2| <= 1.
struct DiagonalSteps {
  std::vector<double> primal;
  std::vector<double> dual;
};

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

double least(const Vector& values) {
  return values.empty() ? 0 : *std::min_element(values.begin(), values.end());
}

/// Accumulates |a + b| / (1 + the larger of |a| and |b|) over coordinates.
struct Residual {
  double sum = 0;
  double first = 0;
  double second = 0;

  static Residual of(double a, double b) { return {(a + b) * (a + b), a * a, b * b}; }
  void operator+=(const Residual& other) {
    sum += other.sum;
    first += other.first;
    second += other.second;
  }
  double relative() const { return std::sqrt(sum) / (1 + std::sqrt(std::max(first, second))); }
};

/// One of x and y.
struct Variable {
  explicit Variable(Vector preconditioner)
      : base_steps(std::move(preconditioner)),
        steps(size()),
        start(size()),
        point(size()),
        subgradient(size()) {}

  std::size_t size() const { return base_steps.size(); }

  Vector base_steps;
  Vector steps;        ///< of the last prox
  Vector start;        ///< where the next step begins: `point`, or beyond it when over-relaxed
  Vector point;        ///< what the last prox returned
  Vector subgradient;  ///< there, of G or F*
};

class GeneralSplitting : public Splitting {
 public:
  GeneralSplitting(const Problem& problem, const GeneralOptions& options, DiagonalSteps steps)
      : problem_(problem),
        options_(options),
        x_(std::move(steps.primal)),
        y_(std::move(steps.dual)),
        extrapolated_(x_.size()),
        force_(x_.size()),
        gradient_(x_.size()),
        image_(y_.size()) {
    if (problem.h) {
      // Leaves (tau T)^-1 - sigma K' Sigma K enough for H as long as tau is at most the first one.
      const double room =
          options.method.balance.value_or(1) * problem.h->lipschitz / (1 - options.relaxation);
      for (double& step : x_.base_steps) step /= 1 + step * room;
    }
    problem.g->tie_steps(x_.base_steps);
    problem.f->tie_steps(y_.base_steps);
  }

  Conditioning conditioning() const override {
    return {problem_.g->convexity() * least(x_.base_steps),
            problem_.h ? 0 : problem_.f->conjugate_convexity() * least(y_.base_steps)};
  }

  void primal_step(double tau, double theta) override {
    compute_force(x_.start, y_.start);
    parallel_for(x_.size(), [&](std::size_t j) {
      x_.steps[j] = tau * x_.base_steps[j];
      x_.point[j] = x_.start[j] - x_.steps[j] * force_[j];
    });
    problem_.g->prox(x_.point, x_.steps);
    parallel_for(x_.size(), [&](std::size_t j) {
      const double move = x_.point[j] - x_.start[j];
      x_.subgradient[j] = -move / x_.steps[j] - force_[j];
      extrapolated_[j] = x_.point[j] + theta * move;
      x_.start[j] = x_.point[j] + options_.relaxation * move;
    });
  }

  // By Moreau's identity, the prox of F with the inverse steps gives that of F*.
  void dual_step(double sigma) override {
    problem_.k.apply(extrapolated_, image_);
    parallel_for(y_.size(), [&](std::size_t i) {
      y_.steps[i] = 1 / (sigma * y_.base_steps[i]);
      y_.subgradient[i] = image_[i] += y_.steps[i] * y_.start[i];
    });
    problem_.f->prox(y_.subgradient, y_.steps);
    parallel_for(y_.size(), [&](std::size_t i) {
      y_.point[i] = (image_[i] - y_.subgradient[i]) / y_.steps[i];
      y_.start[i] = y_.point[i] + options_.relaxation * (y_.point[i] - y_.start[i]);
    });
  }

  Measurement measure() override {
    const double smooth = compute_force(x_.point, y_.point);
    problem_.k.apply(x_.point, image_);
    Measurement now{problem_.g->value(x_.point) + smooth + problem_.f->value(image_)};
    if (options_.stop == Stop::residuals) {
      const Residual primal = parallel_sum(
          x_.size(), [&](std::size_t j) { return Residual::of(x_.subgradient[j], force_[j]); });
      const Residual dual = parallel_sum(
          y_.size(), [&](std::size_t i) { return Residual::of(y_.subgradient[i], -image_[i]); });
      now.residual = std::hypot(primal.relative(), dual.relative());
    }

    // H lies above its tangent at x, so the dual of the problem with that tangent is a lower bound.
    const double intercept = smooth - parallel_dot(gradient_, x_.point);
    for (double& force : force_) force = -force;
    const double bound =
        intercept - problem_.g->conjugate(force_) - problem_.f->conjugate(y_.point);
    if (std::isfinite(now.objective - bound)) {
      now.gap = relative_gap(now.objective - bound, now.objective);
    }
    return now;
  }

  Solution finish(Summary summary) && {
    return {std::move(summary), std::move(x_.point), std::move(y_.point)};
  }

 private:
  /// Sets force_ to K' y plus the gradient of H, and returns H(x).
  double compute_force(const Vector& x, const Vector& y) {
    problem_.k.apply_transposed(y, force_);
    if (!problem_.h) return 0;
    const double value = problem_.h->evaluate(x, gradient_);
    parallel_for(x_.size(), [&](std::size_t j) { force_[j] += gradient_[j]; });
    return value;
  }

  const Problem& problem_;
  const GeneralOptions& options_;
  Variable x_;
  Variable y_;
  Vector extrapolated_;
  Vector force_;
  Vector gradient_;
  Vector image_;
};

void validate(const Problem& problem, const GeneralOptions& options) {
  const auto& [g, f, k, h] = problem;
  if (!g || !f || !k.apply || !k.apply_transposed) {
    throw ConfigError("a problem needs G, F, and the products with K and with its transpose");
  }
  if (g->size() != k.columns || f->size() != k.rows) {
    throw ConfigError(fmt::format("K is {} x {}, but F takes {} values and G takes {}", k.rows,
                                  k.columns, f->size(), g->size()));
  }
  if (h && !(h->evaluate && h->lipschitz >= 0 && std::isfinite(h->lipschitz))) {
    throw ConfigError("a smooth term needs its gradient, and a Lipschitz constant of that");
  }
  if (!(options.relaxation >= 0 && options.relaxation < 1)) {
    throw ConfigError(fmt::format("the relaxation {} is not in [0, 1)", options.relaxation));
  }
  // Before the first step there are no subgradients, and the residuals would read 0.
  if (options.method.max_iterations == 0) throw ConfigError("max_iterations must be at least 1");
}

}  // namespace

Solution solve(const Problem& problem, const GeneralOptions& options) {
  validate(problem, options);
  GeneralSplitting splitting(problem, options, diagonal_steps(problem.k, options));
  Summary summary = iterate(splitting, options.method);
  return std::move(splitting).finish(std::move(summary));
}

}  // namespace cloudcut::pdhg
