// Cut pursuit for the problem of problem.hpp, which solves the steepest direction problem (2) of
// Raguet and Landrieu roughly, by a series of cuts (their section 2.2). PFDR solves the reduced
// problems. Each class but a component's leading one then takes one cut, for where it should gain
// at the leader's expense.
//
// Those directions are not all there are, so the flows of the cuts prove little. The lower bound
// comes from PDHG, which is asked once the rounds have slowed down.

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/methods/cut_pursuit/method.hpp>
#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/problems/smooth/pdhg.hpp>
#include <cloudcut/solvers/problems/smooth/pfdr.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>

#include <algorithm>

namespace cloudcut::smooth {
namespace {

using cut_pursuit::Component;
using cut_pursuit::Partition;

/// A reduced problem is solved to this share of the last round's progress.
constexpr double kShareOfProgress = 0.1;
/// This share of the tolerance is left to the reduced problems, and less is no progress.
constexpr double kShareOfTolerance = 0.3;
constexpr double kFirstAccuracy = 1e-2;
constexpr std::size_t kFirstIterations = 300;
/// The bound is worth its cost once a round gains less than this many times the tolerance.
constexpr double kProvingProgress = 3;
constexpr int kMostSharpenings = 12;

class SimplexSteps final : public cut_pursuit::Problem {
 public:
  SimplexSteps(const Graph& graph, const smooth::Problem& problem, const Options& options)
      : graph_(graph),
        problem_(problem),
        tolerance_(options.tolerance),
        goal_(problem, options.tolerance),
        muted_(options.monitor),
        prover_(graph, problem, goal_),
        flows_(problem.classes) {
    parallel_tasks(flows_.size(), [&](std::size_t k) { flows_[k].assign(graph.edge_count(), 0); });
  }

  std::size_t width() const override { return problem_.classes; }

  void reduce(const Partition& partition, std::span<double> values) override {
    pfdr::State state{.values = {}, .flow = gather_flows(partition), .scale = scale_};
    if (objective_ < HUGE_VAL) state.values.assign(values.begin(), values.end());
    solve_reduced(
        graph_, problem_, partition, state,
        {.tolerance = accuracy_, .max_iterations = iterations_, .monitor = Monitor(muted_)});
    scale_ = state.scale;
    scatter_flows(partition, state.flow);
    std::ranges::copy(state.values, values.begin());
  }

  void merge(const Partition& partition, std::span<double> values, DisjointSets& groups) override {
    cut_pursuit::merge_close(partition, values, accuracy_, groups);
  }

  double evaluate(const Partition& partition, std::span<const double> values) override {
    const double now = objective(graph_, problem_, expand(partition, values, width()));
    const double progress = relative_gap(std::exchange(objective_, now) - now, now);
    accuracy_ =
        std::min(accuracy_, std::max(kShareOfProgress * progress, kShareOfTolerance * tolerance_));
    if (progress < kProvingProgress * tolerance_) prove();
    return now;
  }

  void split(const Partition& partition, std::span<const double> values,
             Component& component) override {
    const std::span<const double> x = values.subspan(component.id() * width(), width());
    const std::size_t leader = std::ranges::max_element(x) - x.begin();
    const std::span<const Index> vertices = component.vertices();
    const std::span<double> costs = component.costs();
    const Buffer<double> slopes = slopes_in(partition, component, x);
    for (std::size_t k = 0; k < width(); ++k) {
      if (k == leader) continue;
      double total = 0;
      for (std::size_t i = 0; i < costs.size(); ++i) {
        total += costs[i] = (slopes[i * width() + k] - slopes[i * width() + leader]) / resistance_;
      }
      // But for the error of the reduced problem, the whole component gains nothing by moving.
      if (x[k] > 0 || total < 0) {
        for (double& cost : costs) cost -= total / static_cast<double>(costs.size());
      }
      if (std::ranges::min(costs) >= 0) continue;
      const std::span<const std::uint8_t> gains = component.cut({.flow = flows_[k]});
      // A sum of random marks tells the sets of cuts apart, for any number of classes.
      const auto mark = static_cast<Index>(Random(k).bits());
      for (std::size_t i = 0; i < vertices.size(); ++i) component.labels()[i] += gains[i] * mark;
    }
  }

  std::optional<double> gap() override {
    if (prover_.iterations() == 0) return std::nullopt;
    return relative_gap(objective_ - prover_.bound(), objective_);
  }

  bool sharpen() override {
    if (prove()) return false;
    accuracy_ /= 2;
    resistance_ *= 0.7;
    iterations_ += iterations_ / 2;
    return ++sharpenings_ <= kMostSharpenings;
  }

  Certificate certify(std::size_t rounds) {
    prove();
    return goal_.certify(objective_, prover_.bound(), rounds);
  }

 private:
  bool prove() { return prover_.prove(objective_, iterations_, Monitor(muted_)); }

  Buffer<double> gather_flows(const Partition& partition) const {
    std::vector<Buffer<double>> parts(width());
    parallel_tasks(width(), [&](std::size_t k) { parts[k] = reduce_flow(partition, flows_[k]); });
    Buffer<double> flow(partition.reduced.edge_count() * width());
    parallel_for(parts[0].size(), [&](std::size_t e) {
      for (std::size_t k = 0; k < width(); ++k) flow[e * width() + k] = parts[k][e];
    });
    return flow;
  }

  void scatter_flows(const Partition& partition, std::span<const double> flow) {
    Buffer<double> part(partition.reduced.edge_count());
    for (std::size_t k = 0; k < width(); ++k) {
      parallel_for(part.size(), [&](std::size_t e) { part[e] = flow[e * width() + k]; });
      expand_flow(graph_, partition, part, flows_[k]);
    }
  }

  /// For each vertex and class, the loss's derivative plus the flow out of the component.
  Buffer<double> slopes_in(const Partition& partition, const Component& component,
                           std::span<const double> x) const {
    Buffer<double> slopes(component.vertices().size() * width());
    parallel_for(component.vertices().size(), [&](std::size_t i) {
      const Index v = component.vertices()[i];
      double* slope = &slopes[i * width()];
      for (std::size_t k = 0; k < width(); ++k) {
        slope[k] = problem_.mass(v) * problem_.derivative(x[k], problem_.scores_of(v)[k]);
      }
      for (const Arc& arc : component.arcs(v)) {
        if (partition.component_of[arc.head] == component.id()) continue;
        for (std::size_t k = 0; k < width(); ++k) {
          slope[k] += arc.reversed() ? -flows_[k][arc.edge()] : flows_[k][arc.edge()];
        }
      }
    });
    return slopes;
  }

  const Graph& graph_;
  const smooth::Problem& problem_;
  double tolerance_;
  Goal goal_;
  Muted muted_;
  Pdhg prover_;
  /// By class and edge: the reduced problem's between components, and the last cut's within them.
  std::vector<Buffer<double>> flows_;
  /// The gap of the reduced problems, and the difference up to which neighbours merge.
  double accuracy_ = kFirstAccuracy;
  /// The most for a reduced problem, or for one try at a proof.
  std::size_t iterations_ = kFirstIterations;
  /// How many times its capacity an edge holds against a cut. A move changes two classes, so 2
  /// gives the steepest one. Less splits more, which makes up for the directions that are not
  /// tried.
  double resistance_ = 2;
  int sharpenings_ = 0;
  double scale_ = kFirstScale;
  double objective_ = HUGE_VAL;
};

}  // namespace

Result solve_by_cut_pursuit(const Graph& graph, const Problem& problem, const Options& options) {
  Buffer<Index> leaders(graph.vertex_count());
  parallel_for(leaders.size(), [&](std::size_t v) {
    const std::span<const double> y = problem.scores_of(v);
    leaders[v] = static_cast<Index>(std::ranges::max_element(y) - y.begin());
  });
  SimplexSteps steps(graph, problem, options);
  const cut_pursuit::Result found =
      cut_pursuit::pursue(graph, problem.strength, steps,
                          {.tolerance = options.tolerance,
                           .max_iterations = options.max_iterations,
                           .least_progress = kShareOfTolerance * options.tolerance,
                           .balance = options.balance,
                           .settled_within = options.tolerance,
                           .start = leaders,
                           .monitor = options.monitor});
  return {expand(found.partition, found.values, problem.classes),
          steps.certify(found.certificate.iterations)};
}

}  // namespace cloudcut::smooth
