// Regularization of a classification. Each x_v lies in the simplex of K classes:
//
//   minimize  sum_v m_v loss(x_v, y_v) + strength sum_uv w_uv |x_u - x_v|_1
//
// Its dual is a flow for each class, of at most strength w_uv either way along an edge. With
// the kl loss, it is the regularization of a classification in Raguet and Landrieu, Parallel Cut
// Pursuit for Minimization of the Graph Total Variation: a case of their problem (1).

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>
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

/// `automatic` is PDHG, with the reduced problem of cut pursuit to finish where that is slow.
enum class Solver { automatic, pdhg, cut_pursuit, pfdr };

struct Options {
  Solver solver = Solver::automatic;
  /// The gap at which to stop.
  double tolerance = 1e-3;
  /// At least 1. Of cut pursuit, its rounds.
  std::size_t max_iterations = 100'000;
  /// The paper's balancing of large components in cut pursuit.
  bool balance = true;
  Monitor monitor{};
};

Result solve(const Graph& graph, const Problem& problem, const Options& options = {});

/// The class with the highest value at each vertex, and among equals the one with the highest
/// score. It is -1 where a vertex has no mass and has learnt nothing from its neighbours.
Buffer<std::int32_t> best_classes(const Problem& problem, std::span<const double> values);

}  // namespace cloudcut::smooth
