#include <cloudcut/solvers/methods/cut_pursuit/partition.hpp>
#include <cloudcut/solvers/problems/inverse/solve.hpp>

namespace cloudcut::least_squares {
namespace {

constexpr std::size_t kMostFree = 600;
/// At a minimum no more values are free than A has rows, so a pass over this many more ties or pins
/// as many. A step costs the cube of their number, and so the rest wait for a later pass.
constexpr std::size_t kSurplus = 48;
/// Bounds the multiplications that the Hessian takes.
constexpr std::size_t kMostWork = 2'000'000'000;
/// Each full step after the first mends what the ridge and rounding left.
constexpr int kFullSteps = 3;

/// The quadratic, over values of which no two neighbours are equal.
class Face {
 public:
  Face(const Graph& graph, const Problem& problem, std::span<double> x)
      : x_(x), groups_(x.size()), slots_(x.size(), kNoIndex), gradient_(x.size()) {
    problem.matrix.multiply_transposed(residual(problem, x), gradient_);
    for (Index v = 0; v < x.size(); ++v) {
      const VertexTerm& term = problem.terms[v];
      const bool kinked = term.sparsity > 0;
      gradient_[v] = term.slope(x[v]) + std::copysign(term.sparsity, x[v]) - gradient_[v];
      low_.push_back(kinked && x[v] >= 0 ? std::max(problem.lower, 0.0) : problem.lower);
      high_.push_back(kinked && x[v] <= 0 ? std::min(problem.upper, 0.0) : problem.upper);
      if (!(low_[v] < x[v] && x[v] < high_[v])) continue;
      if (++movable_ > problem.matrix.rows() + kSurplus) continue;
      slots_[v] = static_cast<Index>(free_.size());
      free_.push_back(v);
    }
    for (std::size_t e = 0; e < graph.edge_count(); ++e) {
      auto [u, v] = graph.edges()[e];
      const double capacity = problem.strength * graph.weight(e);
      if (capacity == 0 || (slots_[u] == kNoIndex && slots_[v] == kNoIndex)) continue;
      if (x[u] < x[v]) std::swap(u, v);
      falls_.push_back({u, v});
      gradient_[u] += capacity;
      gradient_[v] -= capacity;
    }
  }

  /// How many values were free at first, with those that have to wait.
  std::size_t movable() const { return movable_; }
  bool admitted_all() const { return movable_ == size_; }

  /// False if it is too large to try.
  bool descend(const Problem& problem, const Monitor& monitor) {
    size_ = free_.size();
    if (size_ > kMostFree || size_ * problem.matrix.stored_entries() > kMostWork) return false;
    hessian_ = problem.matrix.gram(free_);
    for (const Index v : free_) hessian(v, v) += problem.terms[v].mass;
    for (int full_steps = 0; full_steps < kFullSteps && !free_.empty();) {
      monitor.check();
      full_steps += take(newton_step()) ? 1 : 0;
    }
    for (Index v = 0; v < x_.size(); ++v) x_[v] = x_[groups_.find(v)];
    return true;
  }

 private:
  double& hessian(Index u, Index v) { return hessian_[slots_[u] * size_ + slots_[v]]; }

  std::vector<double> newton_step() {
    std::vector<double> system;
    std::vector<double> solution;
    system.reserve(free_.size() * free_.size());
    for (const Index u : free_) {
      solution.push_back(-gradient_[u]);
      for (const Index v : free_) system.push_back(hessian(u, v));
    }
    solve_semidefinite(system, solution);
    std::vector<double> step(x_.size());
    for (std::size_t i = 0; i < free_.size(); ++i) step[free_[i]] = solution[i];
    return step;
  }

  /// Goes along the step to the first obstacle, and says whether there was none.
  bool take(std::span<const double> step) {
    double share = 1;
    Edge obstacle{kNoIndex, kNoIndex};  // two groups that meet, or twice one that reaches its limit
    const auto consider = [&](double room, double speed, Edge which) {
      if (!(speed > 0 && room < share * speed)) return;
      share = std::max(room, 0.0) / speed;
      obstacle = which;
    };
    const auto limit = [&](Index v) { return step[v] > 0 ? high_[v] : low_[v]; };
    for (const Index v : free_) consider(std::abs(limit(v) - x_[v]), std::abs(step[v]), {v, v});
    for (Edge& fall : falls_) {
      fall = {groups_.find(fall.u), groups_.find(fall.v)};
      consider(x_[fall.u] - x_[fall.v], step[fall.v] - step[fall.u], fall);
    }
    for (const Index u : free_) {
      x_[u] = std::min(std::max(x_[u] + share * step[u], low_[u]), high_[u]);
      for (const Index v : free_) gradient_[u] += hessian(u, v) * (share * step[v]);
    }
    if (obstacle.u == kNoIndex) return true;
    if (obstacle.u == obstacle.v) {
      x_[obstacle.u] = limit(obstacle.u);
      std::erase(free_, obstacle.u);
    } else {
      join(std::min(obstacle.u, obstacle.v), std::max(obstacle.u, obstacle.v));
    }
    return false;
  }

  void join(Index kept, Index gone) {
    const auto is_free = [&](Index v) { return std::ranges::binary_search(free_, v); };
    groups_.join(kept, gone);
    if (is_free(kept) && is_free(gone)) {
      for (const Index v : free_) hessian(kept, v) += hessian(gone, v);
      for (const Index v : free_) hessian(v, kept) += hessian(v, gone);
      gradient_[kept] += gradient_[gone];
      low_[kept] = std::max(low_[kept], low_[gone]);
      high_[kept] = std::min(high_[kept], high_[gone]);
    } else if (is_free(kept)) {
      x_[kept] = x_[gone];
      std::erase(free_, kept);
    }
    std::erase(free_, gone);
  }

  std::span<double> x_;
  DisjointSets groups_;
  std::vector<Index> free_;   ///< the groups that may move, ascending
  std::vector<Index> slots_;  ///< each vertex's place in the Hessian
  std::vector<Edge> falls_;   ///< edges from the higher end to the lower
  std::vector<double> low_;
  std::vector<double> high_;
  Buffer<double> gradient_;
  Buffer<double> hessian_;
  std::size_t size_ = 0;
  std::size_t movable_ = 0;
};

}  // namespace

bool descend_by_newton(const Graph& graph, const Problem& problem, std::span<double> x,
                       const Monitor& monitor) {
  const auto level = [&](std::size_t e) { return x[graph.edges()[e].u] == x[graph.edges()[e].v]; };
  for (std::size_t before = x.size() + 1;;) {
    const cut_pursuit::Partition flats(graph, connected_components(graph, level));
    const Problem tied = tie(problem, flats.members);
    Buffer<double> values(flats.size());
    for (std::size_t c = 0; c < values.size(); ++c) values[c] = x[flats.members[c][0]];
    Face face(flats.reduced, tied, values);
    if (face.movable() >= before || !face.descend(tied, monitor)) return false;
    std::ranges::copy(expand(flats, values), x.begin());
    if (face.admitted_all()) return true;
    before = face.movable();
  }
}

}  // namespace cloudcut::least_squares
