// The steepest direction of a component lies in {-1, 0, 1} at each vertex (Raguet and Landrieu,
// section 2.2). Where h has a kink it takes two cuts, one for moving up and one for moving down.
// They share one flow: the second only uses up slack, so it keeps what the first has proven, and in
// the end that flow is the dual.

#include <cloudcut/solvers/methods/cut_pursuit/method.hpp>
#include <cloudcut/solvers/problems/inverse/certifier.hpp>
#include <cloudcut/solvers/problems/inverse/solve.hpp>

namespace cloudcut::least_squares {
namespace {

using cut_pursuit::Component;
using cut_pursuit::Partition;

// The precision of the reduced problems, relative to the size of the values.
constexpr double kRoughPrecision = 1e-4;
constexpr double kLastPrecision = 1e-14;
/// With few observations the reduced problems are small and ill-conditioned. PFDR then creeps, and
/// its slow start must not pass for convergence.
constexpr double kFinePrecision = 1e-7;
constexpr std::size_t kFewObservations = 600;
constexpr double kSharpening = 0.1;
/// Values this many times the precision apart count as equal.
constexpr double kMergeMargin = 3;
// PFDR's limit for one reduced problem, which rises by half with each sharpening.
constexpr std::size_t kFirstIterations = 300;
constexpr std::size_t kMostIterations = 100'000;
/// The scale that one reduced problem hands to the next stays within this factor of the size.
constexpr double kScaleRange = 1e3;

class LeastSquaresSteps final : public cut_pursuit::Problem {
 public:
  LeastSquaresSteps(const Graph& graph, const least_squares::Problem& problem,
                    const Monitor& monitor)
      : graph_(graph),
        problem_(problem),
        monitor_(monitor),
        certify_(graph, problem),
        size_(magnitude(problem)),
        scale_(size_),
        flow_(graph.edge_count(), 0.0),
        descent_(graph.vertex_count(), 0.0) {}

  double size() const { return size_; }

  void reduce(const Partition& partition, std::span<double> values) override {
    const least_squares::Problem reduced = tie(problem_, partition.members);
    SplitObjective split_objective(reduced);
    pfdr::State state{{values.begin(), values.end()}, reduce_flow(partition, flow_), scale_};
    pfdr::minimize(
        partition.reduced, problem_.strength, split_objective, state,
        {.least_move = precision_ * size_, .max_iterations = iterations_, .monitor = monitor_});
    scale_ = std::clamp(state.scale, size_ / kScaleRange, size_ * kScaleRange);
    expand_flow(graph_, partition, state.flow, flow_);
    std::ranges::copy(state.values, values.begin());
    level_out(partition, reduced, values);
    if (!problem_.coupled()) return;
    polished_ = descend_by_newton(partition.reduced, reduced, values, monitor_);
    for (const double x : values) size_ = std::max(size_, std::abs(x));
  }

  void merge(const Partition& partition, std::span<double> values, DisjointSets& groups) override {
    cut_pursuit::merge_close(partition, values, 0, groups);
  }

  double evaluate(const Partition& partition, std::span<const double> values) override {
    x_ = expand(partition, values);
    parallel_for(flow_.size(), [&](std::size_t e) {
      const double step = x_[graph_.edges()[e].u] - x_[graph_.edges()[e].v];
      if (step != 0) flow_[e] = std::copysign(problem_.strength * graph_.weight(e), step);
    });
    const Buffer<double> misfit = residual(problem_, x_);
    if (problem_.coupled()) problem_.matrix.multiply_transposed(misfit, descent_);
    const double now = objective(graph_, problem_, x_, misfit);
    // A reduced problem need not be solved much more finely than the rounds are advancing.
    const double progress = (std::exchange(objective_, now) - now) / now;
    if (!polished_ && progress < kSharpening * precision_) sharpen();
    return now;
  }

  void split(const Partition& partition, std::span<const double> values,
             Component& component) override {
    const double x = values[component.id()];
    const std::span<const Index> vertices = component.vertices();
    const std::span<double> costs = component.costs();
    bool kinked = x == problem_.lower || x == problem_.upper;
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      const VertexTerm& term = problem_.terms[vertices[i]];
      double slope = term.slope(x) - descent_[vertices[i]];
      for (const Arc& arc : component.arcs(vertices[i])) {
        if (partition.component_of[arc.head] == component.id()) continue;
        slope += arc.reversed() ? -flow_[arc.edge()] : flow_[arc.edge()];
      }
      costs[i] = slope + (x < 0 ? -term.sparsity : term.sparsity);
      kinked = kinked || (x == 0 && term.sparsity > 0);
    }
    if (!kinked) {
      centre(component);
      std::ranges::copy(component.cut({flow_}), component.labels().begin());
      return;
    }
    if (x < problem_.upper) {
      std::ranges::copy(component.cut({.flow = flow_, .gather = false}),
                        component.labels().begin());
    }
    if (x > problem_.lower) {
      for (std::size_t i = 0; i < vertices.size(); ++i) {
        costs[i] = (x == 0 ? 2 * problem_.terms[vertices[i]].sparsity : 0) - costs[i];
      }
      const auto down = component.cut({.flow = flow_, .reversed = true, .gather = false});
      for (std::size_t i = 0; i < vertices.size(); ++i) component.labels()[i] += 2 * down[i];
    }
  }

  std::optional<double> gap() override { return certify_(x_, flow_).gap; }
  bool gap_needs_cuts() const override { return true; }

  bool sharpen() override {
    if (precision_ <= kLastPrecision) return false;
    precision_ *= kSharpening;
    iterations_ = std::min(kMostIterations, iterations_ + iterations_ / 2);
    return true;
  }

 private:
  /// Makes equal what PFDR has left nearly equal: neighbours, and values and their kinks.
  void level_out(const Partition& partition, const least_squares::Problem& reduced,
                 std::span<double> values) const {
    const double tolerance = kMergeMargin * precision_ * size_;
    DisjointSets groups(values.size());
    cut_pursuit::merge_close(partition, values, tolerance, groups);
    for (Index c = 0; c < values.size(); ++c) {
      double& x = values[groups.find(c)];
      if (std::abs(x) <= tolerance && reduced.terms[c].sparsity > 0) x = problem_.clip(0);
      if (x - problem_.lower <= tolerance) x = problem_.lower;
      if (problem_.upper - x <= tolerance) x = problem_.upper;
    }
    for (Index c = 0; c < values.size(); ++c) values[c] = values[groups.find(c)];
  }

  /// The slopes of a free component sum to 0 but for the error of the reduced problem. Left in,
  /// that would pile up on one vertex, to split the component or spoil the gap.
  void centre(Component& component) const {
    const std::span<const Index> vertices = component.vertices();
    const std::span<double> costs = component.costs();
    double error = 0;
    double mass = 0;
    for (std::size_t i = 0; i < costs.size(); ++i) {
      error += costs[i];
      mass += problem_.terms[vertices[i]].mass;
    }
    for (std::size_t i = 0; i < costs.size(); ++i) {
      costs[i] -= mass > 0 ? error * problem_.terms[vertices[i]].mass / mass : error / costs.size();
    }
  }

  const Graph& graph_;
  const least_squares::Problem& problem_;
  Monitor monitor_;
  Certifier certify_;
  double size_;
  double scale_;
  double precision_ = problem_.coupled() && problem_.matrix.rows() <= kFewObservations
                          ? kFinePrecision
                          : kRoughPrecision;
  std::size_t iterations_ = kFirstIterations;
  bool polished_ = false;
  double objective_ = kInfinity;
  Buffer<double> x_;
  Buffer<double> flow_;
  Buffer<double> descent_;  ///< A' (y - A x)
};

}  // namespace

Result solve_by_cut_pursuit(const Graph& graph, const Problem& problem, const Options& options) {
  LeastSquaresSteps steps(graph, problem, options.monitor);
  // Through A, every value changes the slopes of all components.
  const double drift = problem.coupled() ? -1 : 0.1 * std::sqrt(options.tolerance) * steps.size();
  cut_pursuit::Options loop{.tolerance = options.tolerance,
                            .balance = options.balance,
                            .settled_within = drift,
                            .monitor = options.monitor};
  loop.max_iterations = options.max_iterations.value_or(loop.max_iterations);
  const cut_pursuit::Result result = cut_pursuit::pursue(graph, problem.strength, steps, loop);
  return {expand(result.partition, result.values), result.certificate};
}

}  // namespace cloudcut::least_squares
