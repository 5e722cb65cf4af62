#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/methods/pdhg/graph_splitting.hpp>
#include <cloudcut/solvers/methods/simplex.hpp>
#include <cloudcut/solvers/problems/cluster/multiclass.hpp>

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace cloudcut::pdhg {
namespace {

constexpr std::size_t kSimplicesPerTask = 2048;
/// With two classes the second membership is 1 less the first, and its flow is the opposite one. So
/// the graph carries only the first, at twice the strength.
std::size_t carried(std::size_t classes) { return classes == 2 ? 1 : classes; }

class MulticlassSplitting : public GraphSplitting {
 public:
  MulticlassSplitting(const Graph& graph, const MulticlassProblem& problem,
                      const GraphOptions& options)
      : GraphSplitting(graph, problem.strength * (problem.classes == 2 ? 2 : 1),
                       carried(problem.classes), Norm::l1, options),
        classes_(problem.classes),
        entropy_(problem.entropy),
        // Half the entropy is 1-strongly convex on the simplex, and a quarter of it in the first of
        // two memberships.
        convexity_(classes_ == 2 ? 4 : 2),
        costs_(to_order(graph, problem.costs, classes_)),
        logits_(costs_.size()) {
    parallel_for(costs_.size(), [&](std::size_t i) { logits_[i] = -costs_[i] / entropy_; });
    for_blocks([&](std::size_t v, std::span<double> u) {
      softmax(v, u);
      std::copy_n(u.begin(), variation_.width, &x_[v * variation_.width]);
      return GapTerms{};
    });
  }

  Buffer<double> memberships() const {
    Buffer<double> all(costs_.size());
    parallel_for(steps_.size(), [&](std::size_t v) { softmax(v, {&all[v * classes_], classes_}); });
    return all;
  }

  Conditioning conditioning() const override {
    return conditioning_for(convexity_ * entropy_, convexity_ * entropy_);
  }

  void primal_step(double tau, double theta) override {
    if (classes_ == 2) return binary_step(tau, theta);
    for_blocks([&](std::size_t v, std::span<double> u) {
      const double step = convexity_ * tau * steps_[v];
      const double kept = 1 / (1 + step * entropy_);
      for (std::size_t i = v * classes_; i < (v + 1) * classes_; ++i) {
        logits_[i] = kept * (logits_[i] - step * (costs_[i] + outflow_[i]));
      }
      softmax(v, u);
      for (std::size_t c = 0; c < classes_; ++c) move(v * classes_ + c, u[c], theta);
      return GapTerms{};
    });
  }

  Measurement measure() override {
    return measurement(for_blocks([&](std::size_t v, std::span<double> u) {
      softmax(v, u);
      GapTerms terms;
      for (std::size_t c = 0, i = v * classes_; c < classes_; ++c, ++i) {
        if (u[c] > 0) terms.objective += u[c] * (costs_[i] + entropy_ * std::log(u[c]));
        terms.work += u[c] * outflow(v, c);
        u[c] = -(costs_[i] + outflow(v, c)) / entropy_;
      }
      terms.excess = terms.objective + terms.work + entropy_ * log_sum_exp(u);
      return terms;
    }));
  }

 private:
  void move(std::size_t i, double membership, double theta) {
    extrapolated_[i] = membership + theta * (membership - x_[i]);
    x_[i] = membership;
  }

  /// The same step, with a logistic function for the softmax.
  void binary_step(double tau, double theta) {
    parallel_for(x_.size(), [&, tau, theta](std::size_t v) {
      const double step = convexity_ * tau * steps_[v];
      const double kept = 1 / (1 + step * entropy_);
      double* logits = &logits_[2 * v];
      logits[0] = kept * (logits[0] - step * (costs_[2 * v] + outflow_[v]));
      logits[1] = kept * (logits[1] - step * costs_[2 * v + 1]);
      const double odds = std::exp(clip(logits[1] - logits[0], -kLeastExponent));
      move(v, logits[0] == -HUGE_VAL ? 0 : 1 / (1 + odds), theta);
    });
  }

  double outflow(std::size_t v, std::size_t c) const {
    return c < variation_.width ? outflow_[v * variation_.width + c] : 0;
  }

  void softmax(std::size_t v, std::span<double> u) const {
    const double* logits = &logits_[v * classes_];
    const double top = *std::max_element(logits, logits + classes_);
    double sum = 0;
    for (std::size_t c = 0; c < classes_; ++c) sum += u[c] = exp_of_difference(logits[c] - top);
    for (double& share : u) share /= sum;
  }

  /// The sum of body(v, room for one value per class) over the vertices.
  template <class Body>
  GapTerms for_blocks(const Body& body) {
    const auto block = [&](std::size_t b) {
      std::vector<double> room(classes_);
      GapTerms sum;
      const std::size_t end = std::min(steps_.size(), (b + 1) * kSimplicesPerTask);
      for (std::size_t v = b * kSimplicesPerTask; v < end; ++v) sum += body(v, room);
      return sum;
    };
    return parallel_sum(block_count(steps_.size(), kSimplicesPerTask), block, 1);
  }

  std::size_t classes_;
  double entropy_;
  double convexity_;
  Buffer<double> costs_;
  Buffer<double> logits_;  ///< log u, but for a constant at each vertex
};

void validate(const Graph& graph, const MulticlassProblem& problem) {
  if (problem.classes == 0 || problem.costs.size() != graph.vertex_count() * problem.classes) {
    throw DataError(fmt::format("{} costs are not {} for each of {} vertices", problem.costs.size(),
                                problem.classes, graph.vertex_count()));
  }
  if (!(problem.entropy > 0 && std::isfinite(problem.entropy))) {
    throw ConfigError(fmt::format("the entropy {} is not a positive number", problem.entropy));
  }
  parallel_for(graph.vertex_count(), [&](std::size_t v) {
    const std::span<const double> costs =
        problem.costs.subspan(v * problem.classes, problem.classes);
    if (std::all_of(costs.begin(), costs.end(), [](double cost) { return cost > -HUGE_VAL; }) &&
        std::any_of(costs.begin(), costs.end(), [](double cost) { return cost < HUGE_VAL; })) {
      return;
    }
    throw DataError({"", fmt::format("row {}", v + 1)},
                    "a cost is NaN or minus infinity, or no class has a finite one");
  });
}

}  // namespace

MulticlassSolution solve(const Graph& graph, const MulticlassProblem& problem,
                         const GraphOptions& options) {
  validate(graph, problem);
  MulticlassSplitting splitting(graph, problem, options);
  auto [certificate, history] = iterate(splitting, options.method);
  return {{splitting.preconditioner(), std::move(history)},
          to_rows(graph, splitting.memberships(), problem.classes),
          certificate};
}

}  // namespace cloudcut::pdhg
