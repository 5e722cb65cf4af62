// Regularization of a classification. Each x_v lies in the simplex of K classes:
//
//   minimize  sum_v m_v loss(x_v, y_v) + strength sum_uv w_uv |x_u - x_v|_1
//
// Its dual is a flow for each class, of at most strength w_uv either way along an edge.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/solvers/certificate.hpp>

#include <span>

namespace cloudcut::smooth {

inline constexpr std::size_t kMostClasses = 256;
/// The curvature of kl reaches the inverse square of the smoothing, and has to fit a float.
inline constexpr double kLeastSmoothing = 1e-12;

enum class Loss {
  kl,         ///< KL(a / K + (1 - a) y, a / K + (1 - a) x), where a is the smoothing
  quadratic,  ///< 1/2 |x - y|^2
  linear,     ///< -<x, y>
};

struct Problem {
  /// y, a point of the simplex for each vertex.
  std::span<const double> scores;
  std::size_t classes = 0;
  /// m, not negative. Empty means 1.
  std::span<const double> masses{};
  Loss loss = Loss::kl;
  /// At least kLeastSmoothing, and below 1.
  double smoothing = 0.1;
  double strength = 0;

  std::span<const double> scores_of(std::size_t v) const {
    return scores.subspan(v * classes, classes);
  }
  double mass(std::size_t v) const { return masses.empty() ? 1 : masses[v]; }

  /// The kl loss is the sum of smoothed(y_k) log((y_k + offset()) / (x_k + offset())).
  double smoothed(double score) const { return (1 - smoothing) * (score + offset()); }
  double offset() const { return smoothing / (static_cast<double>(classes) * (1 - smoothing)); }

  /// Of the loss, by one class's x.
  double derivative(double x, double score) const {
    if (loss == Loss::kl) return -smoothed(score) / (x + offset());
    return loss == Loss::quadratic ? x - score : -score;
  }
};

struct Result {
  /// x. It is uniform throughout a connected part of the graph that has no mass.
  Buffer<double> values;
  Certificate certificate;
};

/// Throws unless the arrays fit the graph and everything is in its range.
void validate(const Graph& graph, const Problem& problem);

/// The mean of the masses that are not 0, or 1 if there are none.
double typical_mass(const Problem& problem);

/// 0 if there are no edges.
double mean_weight(const Graph& graph);

/// The minimizer of each vertex's loss on its own.
Buffer<double> separate_minimizers(const Problem& problem);

double objective(const Graph& graph, const Problem& problem, std::span<const double> values);

/// The net flow out of each vertex, from K values an edge that run from u to v. A flow
/// beyond its capacity is clipped first.
Buffer<double> net_outflow(const Graph& graph, const Problem& problem,
                           std::span<const double> flow);

/// The lower bound on the objective that a feasible flow with this net outflow proves.
double lower_bound(const Problem& problem, std::span<const double> outflow);

/// Turns objectives and lower bounds into certificates.
class Goal {
 public:
  Goal(const Problem& problem, double tolerance);

  /// By how much this objective may exceed the bound. Where it is all but 0, that is the rounding
  /// error of the bound, which no solver can get below.
  double slack(double objective) const;
  Certificate certify(double objective, double bound, std::size_t iterations) const;

 private:
  double tolerance_;
  double rounding_;
};

}  // namespace cloudcut::smooth
