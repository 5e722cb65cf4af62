// The methods of section 3.1 of Jegelka, Bach and Sra, which work on the Lovasz extension over the
// unit cube, or on its dual: maximize sum_j min_S (F_j(S) - lambda_j(S)) with sum_j lambda_j = -c.
// Each needs a step size or a smoothing.

#pragma once

#include <cloudcut/solvers/certificate.hpp>
#include <cloudcut/solvers/methods/maxflow/level_sets.hpp>
#include <cloudcut/solvers/methods/submodular/sum.hpp>

namespace baselines {

using cloudcut::submodular::Block;
using cloudcut::submodular::Sum;
using Vector = std::vector<double>;

/// The best set and the best bound so far.
class Record {
 public:
  Record(const Sum& sum, std::size_t limit) : sum_(sum), limit_(limit) {}

  bool running() const { return iterations_ < limit_ && gap() > 1e-12; }
  double iterations() const { return static_cast<double>(iterations_); }
  double value() const { return value_; }
  cloudcut::Certificate certificate() const { return {value_, gap(), iterations_}; }

  /// Ends an iteration with a point, and an s in the base polytope.
  void note(std::span<const double> x, std::span<const double> s) {
    double bound = 0;
    for (const double term : s) bound += std::min(term, 0.0);
    bound_ = std::max(bound_, bound);
    // The sort costs more than an iteration.
    if (iterations_++ % 10 != 0 && iterations_ < limit_) return;
    const double threshold = cloudcut::best_threshold(x, sum_.subgradient(x));
    std::vector<std::uint8_t> set(x.size());
    for (std::size_t v = 0; v < x.size(); ++v) set[v] = x[v] > threshold ? 1 : 0;
    value_ = std::min(value_, sum_.value(set));
  }

 private:
  double gap() const { return cloudcut::relative_gap(value_ - bound_, value_); }

  const Sum& sum_;
  std::size_t limit_;
  std::size_t iterations_ = 0;
  double value_ = 0;
  double bound_ = -HUGE_VAL;
};

/// Adds the projection of z on the block's polytope to s, and returns z less that projection.
inline Vector proximal_point(const Block& block, Vector z, Vector& s) {
  for (const auto& piece : block) {
    Vector y(piece.elements.size());
    piece.function->project(piece.gather<double>(z), y);
    for (std::size_t i = 0; i < y.size(); ++i) {
      z[piece.elements[i]] -= y[i];
      s[piece.elements[i]] += y[i];
    }
  }
  return z;
}

inline Vector costs_of(const Sum& sum) { return {sum.costs().begin(), sum.costs().end()}; }

/// Nesterov's extrapolation: returns where to take the next gradient, and makes `last` of `next`.
inline double look_ahead(double next, double& last, const Record& record) {
  const double move = next - last;
  last = next;
  return next + move * (record.iterations() - 1) / (record.iterations() + 2);
}

/// Steps of `step` / sqrt(t). The mean of the subgradients gives the bound.
inline void primal_subgradient(const Sum& sum, double step, Record& record) {
  Vector x(sum.size(), 0.5);
  Vector mean(sum.size());
  while (record.running()) {
    const double t = record.iterations() + 1;
    const cloudcut::Buffer<double> slope = sum.subgradient(x);
    for (std::size_t v = 0; v < x.size(); ++v) {
      mean[v] += (slope[v] - mean[v]) / t;
      x[v] = std::clamp(x[v] - step / std::sqrt(t) * slope[v], 0.0, 1.0);
    }
    record.note(x, mean);
  }
}

/// FISTA with each f_j replaced by the largest <y, x> - smoothing / 2 |y|^2 over its polytope.
inline void primal_smooth(const Sum& sum, double smoothing, Record& record) {
  Vector x(sum.size(), 0.5);
  Vector ahead = x;
  while (record.running()) {
    Vector z = ahead;
    for (double& value : z) value /= smoothing;
    Vector s = costs_of(sum);
    for (const Block& block : sum.blocks()) proximal_point(block, z, s);
    record.note(x, s);
    for (std::size_t v = 0; v < x.size(); ++v) {
      const double next = ahead[v] - smoothing / sum.blocks().size() * s[v];
      ahead[v] = look_ahead(std::clamp(next, 0.0, 1.0), x[v], record);
    }
  }
}

inline std::vector<Vector> even_shares(const Sum& sum) {
  Vector share = costs_of(sum);
  for (double& value : share) value /= -static_cast<double>(sum.blocks().size());
  return {sum.blocks().size(), share};
}

struct Ascent {
  std::vector<Vector> direction;
  double squared_length = 0;
  double dual_value = 0;
};

/// Each block's minimizer is an increasing function, `member`, of its proximal point. The dual
/// rises along their mean less each of them.
template <class Member>
Ascent ascent(const Sum& sum, const std::vector<Vector>& lambda, Record& record, Member member) {
  Ascent result;
  Vector s = costs_of(sum);
  Vector mean(sum.size());
  for (std::size_t j = 0; j < lambda.size(); ++j) {
    Vector& x = result.direction.emplace_back(proximal_point(sum.blocks()[j], lambda[j], s));
    for (std::size_t v = 0; v < x.size(); ++v) {
      result.dual_value -= std::max(x[v], 0.0);
      x[v] = member(x[v]);
      mean[v] += x[v] / lambda.size();
    }
  }
  for (Vector& x : result.direction) {
    for (std::size_t v = 0; v < x.size(); ++v) {
      x[v] = mean[v] - x[v];
      result.squared_length += x[v] * x[v];
    }
  }
  record.note(mean, s);
  return result;
}

/// Steps of `step` / sqrt(t), or `step` times Polyak's towards the best value so far.
inline void dual_subgradient(const Sum& sum, double step, bool polyak, Record& record) {
  std::vector<Vector> lambda = even_shares(sum);
  while (record.running()) {
    const Ascent up = ascent(sum, lambda, record, [](double x) { return x > 0 ? 1.0 : 0.0; });
    const double length = polyak
                              ? (record.value() - up.dual_value) / std::max(up.squared_length, 0.5)
                              : 1 / std::sqrt(record.iterations());
    for (std::size_t j = 0; j < lambda.size(); ++j) {
      for (std::size_t v = 0; v < sum.size(); ++v)
        lambda[j][v] += step * length * up.direction[j][v];
    }
  }
}

/// FISTA on the dual, with `smoothing` times the negative entropy added to each block's problem.
inline void dual_smooth(const Sum& sum, double smoothing, Record& record) {
  std::vector<Vector> lambda = even_shares(sum);
  std::vector<Vector> ahead = lambda;
  const auto logistic = [&](double x) { return 1 / (1 + std::exp(-x / smoothing)); };
  while (record.running()) {
    const Ascent up = ascent(sum, ahead, record, logistic);
    for (std::size_t j = 0; j < lambda.size(); ++j) {
      for (std::size_t v = 0; v < sum.size(); ++v) {
        const double next = ahead[j][v] + 4 * smoothing * up.direction[j][v];
        ahead[j][v] = look_ahead(next, lambda[j][v], record);
      }
    }
  }
}

}  // namespace baselines
