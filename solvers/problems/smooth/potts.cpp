#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/solvers/methods/simplex.hpp>
#include <cloudcut/solvers/problems/smooth/potts.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>

#include <numeric>

namespace cloudcut::smooth {
namespace {

/// Settling stops once a round settles less than this share of the open vertices.
constexpr double kLeastProgress = 0.02;

class Potts {
 public:
  Potts(const Graph& graph, const Problem& problem)
      : graph_(graph),
        problem_(problem),
        gains_(problem.scores.size()),
        settled_(graph.vertex_count(), -1),
        open_(graph.vertex_count()),
        open_edges_(graph.edge_count()) {
    parallel_for(graph.vertex_count(), [&](std::size_t v) { reset_gains(v); });
    std::iota(open_.begin(), open_.end(), 0);
    std::iota(open_edges_.begin(), open_edges_.end(), 0);
  }

  void settle(const Monitor& monitor) {
    pulls_.assign(graph_.vertex_count(), 0);
    for (const Index e : open_edges_) {
      pulls_[graph_.edges()[e].u] += pull_of(e);
      pulls_[graph_.edges()[e].v] += pull_of(e);
    }
    for (double before = HUGE_VAL; std::ssize(open_) < (1 - kLeastProgress) * before;) {
      monitor.check();
      before = static_cast<double>(open_.size());
      parallel_for(open_.size(), [&](std::size_t i) { try_to_settle(open_[i]); });
      std::erase_if(open_, [&](Index v) { return settled_[v] >= 0; });
      std::erase_if(open_edges_, [&](Index e) { return hand_over(e); });
    }
  }

  Result finish(const Options& options) {
    const double known_cost = settled_cost();
    places_ = renumbering(graph_.vertex_count(), open_);
    Certificate certificate = solve_open(known_cost, options);
    const double excess = certificate.gap.value_or(0) * std::abs(certificate.objective);
    certificate.objective = known_cost + open_cost();
    certificate.gap = relative_gap(excess, certificate.objective);
    return {conditional_probabilities(), certificate};
  }

 private:
  std::span<double> gains_of(std::size_t v) {
    return {&gains_[v * problem_.classes], problem_.classes};
  }
  double log_score(std::size_t v, std::size_t k) const {
    return problem_.mass(v) * std::log(std::max(problem_.scores_of(v)[k], kLeastScore));
  }
  /// What it costs when the ends of an edge have different classes.
  double pull_of(std::size_t edge) const { return 2 * problem_.strength * graph_.weight(edge); }

  void reset_gains(std::size_t v) {
    for (std::size_t k = 0; k < problem_.classes; ++k) gains_of(v)[k] = log_score(v, k);
  }

  void try_to_settle(Index v) {
    const std::span gains = gains_of(v);
    const auto best = std::ranges::max_element(gains);
    const auto rivals = std::ranges::count_if(
        gains, [&](double gain) { return gain >= *best - std::max(pulls_[v], 0.0); });
    if (rivals == 1) settled_[v] = static_cast<std::int32_t>(best - gains.begin());
  }

  /// Once an end is settled, the edge is only a gain of the other end for that class.
  bool hand_over(Index e) {
    const auto [u, v] = graph_.edges()[e];
    if (settled_[u] < 0 && settled_[v] < 0) return false;
    for (const auto& [from, to] : {Edge{u, v}, Edge{v, u}}) {
      if (settled_[to] >= 0) continue;
      gains_of(to)[settled_[from]] += pull_of(e);
      pulls_[to] -= pull_of(e);
    }
    return true;
  }

  /// Of the settled vertices and the edges between them. No optimum costs less.
  double settled_cost() const {
    const auto of_vertex = [&](std::size_t v) {
      return settled_[v] < 0 ? 0 : -log_score(v, settled_[v]);
    };
    const auto of_edge = [&](std::size_t e) {
      const auto [u, v] = graph_.edges()[e];
      return settled_[u] >= 0 && settled_[v] >= 0 && settled_[u] != settled_[v] ? pull_of(e) : 0;
    };
    return parallel_sum(graph_.vertex_count(), of_vertex) +
           parallel_sum(graph_.edge_count(), of_edge);
  }

  /// The linear loss takes a point of the simplex and a mass, so the gains are shifted and scaled.
  /// A class that trails by more than the edges can pull is not chosen, however far it trails.
  Certificate solve_open(double known_cost, const Options& options) {
    if (open_.empty()) return {.converged = true};
    const std::size_t classes = problem_.classes;
    Buffer<double> scores(open_.size() * classes);
    Buffer<double> masses(open_.size());
    const auto shift = [&](std::size_t i) {
      const std::span gains = gains_of(open_[i]);
      const auto [least, most] = std::ranges::minmax(gains);
      const double floor = std::max(least, most - 1.25 * pulls_[open_[i]] - 1e-3);
      masses[i] = 0;
      for (const double gain : gains) masses[i] += std::max(gain - floor, 0.0);
      for (std::size_t k = 0; k < classes; ++k) {
        scores[i * classes + k] = masses[i] > 0 ? std::max(gains[k] - floor, 0.0) / masses[i]
                                                : 1 / static_cast<double>(classes);
      }
      return most - floor;
    };
    const auto least_cost = [&](std::size_t i) {
      const std::span given = problem_.scores_of(open_[i]);
      return -log_score(open_[i], std::ranges::max_element(given) - given.begin());
    };
    // The open problem's objective is no larger than this, and its gap is relative to that.
    const double scale = parallel_sum(open_.size(), shift);
    const double bound = known_cost + parallel_sum(open_.size(), least_cost);
    Options inner = options;
    inner.tolerance *= std::clamp(scale > 0 ? bound / scale : 1, 1e-3, 1.0);
    Result result = solve(edge_subgraph(graph_, open_edges_, places_, open_.size()),
                          {.scores = scores,
                           .classes = classes,
                           .masses = masses,
                           .loss = Loss::linear,
                           .strength = problem_.strength},
                          inner);
    open_values_ = std::move(result.values);
    return result.certificate;
  }

  double value_of(Index v, std::size_t k) const {
    if (settled_[v] >= 0) return std::cmp_equal(settled_[v], k) ? 1 : 0;
    return open_values_[places_[v] * problem_.classes + k];
  }

  /// Of the open vertices and all their edges.
  double open_cost() const {
    const auto of_vertex = [&](std::size_t i) {
      double cost = 0;
      for (std::size_t k = 0; k < problem_.classes; ++k) {
        cost -= value_of(open_[i], k) * log_score(open_[i], k);
      }
      return cost;
    };
    const auto of_edge = [&](std::size_t e) {
      const auto [u, v] = graph_.edges()[e];
      double distance = 0;
      for (std::size_t k = 0; k < problem_.classes && (settled_[u] < 0 || settled_[v] < 0); ++k) {
        distance += std::abs(value_of(u, k) - value_of(v, k));
      }
      return distance * pull_of(e) / 2;
    };
    return parallel_sum(open_.size(), of_vertex) + parallel_sum(graph_.edge_count(), of_edge);
  }

  Buffer<double> conditional_probabilities() {
    parallel_for(graph_.vertex_count(), [&](std::size_t v) { reset_gains(v); });
    for (std::size_t e = 0; e < graph_.edge_count(); ++e) {
      const auto [u, v] = graph_.edges()[e];
      for (const auto& [from, to] : {Edge{u, v}, Edge{v, u}}) {
        if (settled_[from] >= 0) gains_of(to)[settled_[from]] += pull_of(e);
        for (std::size_t k = 0; k < problem_.classes && settled_[from] < 0; ++k) {
          gains_of(to)[k] += pull_of(e) * value_of(from, k);
        }
      }
    }
    parallel_for(graph_.vertex_count(), [&](std::size_t v) { softmax(gains_of(v)); });
    return std::move(gains_);
  }

  const Graph& graph_;
  const Problem& problem_;
  /// For each vertex and class: m log y, and the pull of its settled neighbours of that class.
  Buffer<double> gains_;
  /// The class of each vertex, or -1 while it is open.
  Buffer<std::int32_t> settled_;
  /// Of each open vertex, by its edges to other open ones.
  Buffer<double> pulls_;
  Buffer<Index> open_;
  Buffer<Index> open_edges_;
  Buffer<Index> places_;
  Buffer<double> open_values_;
};

}  // namespace

Result solve_potts(const Graph& graph, const Problem& problem, const Options& options) {
  validate(graph, problem);
  Potts potts(graph, problem);
  potts.settle(options.monitor);
  return potts.finish(options);
}

}  // namespace cloudcut::smooth
