// The primal-dual hybrid gradient method (Chambolle and Pock) for  minimize G(x) + F(K x):
//
//   x+ = prox of G  in the metric (tau T)^-1        at x - tau T K' y
//   y+ = prox of F* in the metric (sigma Sigma)^-1  at y + sigma Sigma K (x+ + theta (x+ - x))
//
// A Splitting holds the iterates and takes these two steps, with preconditioners T and Sigma such
// that |Sigma^1/2 K T^1/2| <= 1. The method chooses tau, sigma and theta, and when to stop.
// It follows Pock and Chambolle's slides, Primal-Dual Splitting: Recent Improvements and Variants,
// which number neither their algorithms nor their equations.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/certificate.hpp>

#include <optional>
#include <vector>

namespace cloudcut::pdhg {

struct Options {
  /// The relative gap, or residual, at which to stop.
  double tolerance = 1e-6;
  std::size_t max_iterations = 100'000;
  /// The share of the strong convexity that drives the steps, from 0 (constant steps) to 1.
  double acceleration = 0.25;
  /// Start the acceleration afresh each time the gap has fallen far. Near the solution of a
  /// polyhedral problem that turns its O(1 / n^2) into a linear rate.
  bool restart = true;
  /// The first tau; the first sigma is its inverse. Each problem has a default of its own.
  std::optional<double> balance{};
  /// Iterations between measurements. 0 lets them thin out as the run goes on.
  std::size_t check_interval = 0;
  bool record_history = false;
  Monitor monitor{};
};

struct Measurement {
  double objective = 0;
  /// As in Certificate.
  std::optional<double> gap{};
  /// Where there is one, it decides when to stop.
  std::optional<double> residual{};
  std::size_t iteration = 0;
  double seconds = 0;  ///< since the first iteration began
};

struct Summary {
  Certificate certificate;
  /// Every measurement, on request.
  std::vector<Measurement> history;
};

/// Moduli of strong convexity, and the first tau that suits the problem.
struct Conditioning {
  double primal_convexity = 0;  ///< of G, in the metric T^-1
  double dual_convexity = 0;    ///< of F*, in the metric Sigma^-1
  double balance = 1;
};

class Splitting {
 public:
  virtual ~Splitting() = default;

  virtual Conditioning conditioning() const = 0;
  virtual void primal_step(double tau, double theta) = 0;
  virtual void dual_step(double sigma) = 0;
  virtual Measurement measure() = 0;
};

/// Iterates until the tolerance or the limit is reached. The last call is to measure().
Summary iterate(Splitting& splitting, const Options& options);

}  // namespace cloudcut::pdhg
