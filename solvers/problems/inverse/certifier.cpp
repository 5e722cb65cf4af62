// A vertex with no mass bears a pull of at most its sparsity towards a side on which it has no
// bound. Scaling the whole dual down makes it bearable, unless the vertex is *loose*: it has no
// sparsity either. Then the residual is corrected until the overload of each connected part sums to
// 0, and the overload is sent along a spanning tree, before scaling.

#include <cloudcut/core/dot.hpp>
#include <cloudcut/solvers/problems/inverse/certifier.hpp>

namespace cloudcut::least_squares {
namespace {

/// The correction solves a dense system with an unknown for each part.
constexpr std::size_t kMostLooseParts = 1024;
/// A sum below this share of its terms is 0.
constexpr double kRounding = 1e-13;

/// A minimum of shares, for parallel_sum.
struct LeastShare {
  double value = 1;
  void operator+=(const LeastShare& other) { value = std::min(value, other.value); }
};

double squared_length(std::span<const double> a) { return parallel_dot(a, a); }

}  // namespace

Certifier::Certifier(const Graph& graph, const Problem& problem)
    : graph_(graph), problem_(problem), lower_(problem.lower), upper_(problem.upper) {
  if (!problem.coupled()) {
    // Clipping to the range of the points that h favours raises no term.
    double low = 0;
    double high = 0;
    for (const VertexTerm& term : problem.terms) {
      low = std::min(low, term.target);
      high = std::max(high, term.target);
    }
    lower_ = problem.clip(low);
    upper_ = problem.clip(high);
  }
  for (std::size_t v = 0; v < graph.vertex_count(); ++v) {
    if (!is_loose(v)) continue;
    grow_trees();
    tree_columns_ = problem.matrix.sum_columns(trees_);
    break;
  }
}

double Certifier::bearable(std::size_t v, double pull) const {
  const VertexTerm& term = problem_.terms[v];
  if (term.mass > 0) return pull;
  if (upper_ == kInfinity) pull = std::min(pull, term.sparsity);
  if (lower_ == -kInfinity) pull = std::max(pull, -term.sparsity);
  return pull;
}

bool Certifier::is_loose(std::size_t v) const {
  return bearable(v, 1) == 0 || bearable(v, -1) == 0;
}

void Certifier::grow_trees() {
  const Adjacency adjacency(graph_);
  to_parent_.assign(graph_.vertex_count(), {kNoIndex, kNoIndex});
  Buffer<Index>& queue = trees_.items;
  trees_.starts = {0};
  for (Index root = 0; root < graph_.vertex_count(); ++root) {
    if (to_parent_[root].head != kNoIndex) continue;
    to_parent_[root].head = root;
    queue.push_back(root);
    bool loose = false;
    for (std::size_t i = trees_.starts.back(); i < queue.size(); ++i) {
      loose = loose || is_loose(queue[i]);
      for (const Arc& arc : adjacency.of(queue[i])) {
        if (to_parent_[arc.head].head != kNoIndex || capacity(arc.edge()) == 0) continue;
        to_parent_[arc.head] = {queue[i], arc.id ^ 1};
        queue.push_back(arc.head);
      }
    }
    if (loose) loose_trees_.push_back(static_cast<Index>(trees_.size()));
    trees_.starts.push_back(static_cast<Index>(queue.size()));
  }
}

void Certifier::set_pull(Dual& dual) const {
  dual.pull.assign(graph_.vertex_count(), 0.0);
  if (problem_.coupled()) problem_.matrix.multiply_transposed(dual.residual, dual.pull);
  for (std::size_t e = 0; e < graph_.edge_count(); ++e) {
    dual.pull[graph_.edges()[e].u] -= dual.flow[e];
    dual.pull[graph_.edges()[e].v] += dual.flow[e];
  }
}

bool Certifier::repair(Dual& dual) const {
  Buffer<double> wanted(dual.pull.size());
  parallel_for(wanted.size(), [&](std::size_t v) { wanted[v] = bearable(v, dual.pull[v]); });

  std::vector<double> amounts(loose_trees_.size());
  for (std::size_t i = 0; i < amounts.size(); ++i) {
    for (const Index v : trees_[loose_trees_[i]]) amounts[i] += dual.pull[v] - wanted[v];
  }
  if (amounts.size() <= std::min(kMostLooseParts, problem_.matrix.rows())) {
    Buffer<double> gram = tree_columns_.gram(loose_trees_);
    solve_semidefinite(gram, amounts);
    std::vector<double> by_tree(trees_.size());
    for (std::size_t i = 0; i < amounts.size(); ++i) by_tree[loose_trees_[i]] = amounts[i];
    Buffer<double> correction(dual.residual.size());
    tree_columns_.multiply(by_tree, correction);
    for (std::size_t i = 0; i < correction.size(); ++i) dual.residual[i] -= correction[i];
    set_pull(dual);
  }

  const double length = std::sqrt(squared_length(problem_.observations));
  for (const Index tree : loose_trees_) {
    const std::span<const Index> vertices = trees_[tree];
    double size = 0;
    for (std::size_t i = vertices.size(); i-- > 0;) {
      const Index v = vertices[i];
      const double overload = std::exchange(dual.pull[v], wanted[v]) - wanted[v];
      size += std::sqrt(problem_.matrix.squared_norm(v)) * length;
      if (i == 0) {
        if (!(std::abs(overload) <= kRounding * size)) return false;
        break;
      }
      const Arc& arc = to_parent_[v];
      dual.flow[arc.edge()] += arc.reversed() ? -overload : overload;
      dual.pull[arc.head] += overload;
      size += std::abs(dual.flow[arc.edge()]);
    }
  }
  return true;
}

/// The Fenchel-Young terms of the vertices and edges. None is negative, so they do not cancel.
double Certifier::excess(std::span<const double> values, const Dual& dual, double share) const {
  const double of_vertices = parallel_sum(values.size(), [&](std::size_t v) {
    const VertexTerm& term = problem_.terms[v];
    const double pull = bearable(v, share * dual.pull[v]);
    const double free = term.mass > 0
                            ? shrink(term.target + pull / term.mass, term.sparsity / term.mass)
                        : std::abs(pull) > term.sparsity ? pull * kInfinity
                                                         : 0;
    const double best = std::clamp(free, lower_, upper_);
    const double x = values[v];
    return (x - best) * (term.slope(0.5 * (x + best)) - pull) +
           term.sparsity * (std::abs(x) - std::abs(best));
  });
  return of_vertices + parallel_sum(graph_.edge_count(), [&](std::size_t e) {
           const double step = values[graph_.edges()[e].u] - values[graph_.edges()[e].v];
           return capacity(e) * std::abs(step) - share * dual.flow[e] * step;
         });
}

Certificate Certifier::operator()(std::span<const double> values,
                                  std::span<const double> flow) const {
  Buffer<double> misfit = residual(problem_, values);
  Certificate certificate{.objective = objective(graph_, problem_, values, misfit)};
  if (certificate.objective <= kRounding * kRounding * squared_length(problem_.observations)) {
    certificate.gap = 0;  // the fit is exact, and no objective is negative
    return certificate;
  }
  Dual dual{misfit, Buffer<double>(flow.size())};
  parallel_for(flow.size(), [&](std::size_t e) {
    dual.flow[e] = std::clamp(flow[e], -capacity(e), capacity(e));
  });
  set_pull(dual);
  if (!loose_trees_.empty() && !repair(dual)) return certificate;

  LeastShare share = parallel_sum(values.size(), [&](std::size_t v) {
    const double limit = bearable(v, dual.pull[v]);
    return LeastShare{limit == dual.pull[v] ? 1 : limit / dual.pull[v]};
  });
  share += parallel_sum(loose_trees_.empty() ? 0 : flow.size(), [&](std::size_t e) {
    return LeastShare{dual.flow[e] == 0 ? 1 : capacity(e) / std::abs(dual.flow[e])};
  });
  for (std::size_t i = 0; i < misfit.size(); ++i) misfit[i] -= share.value * dual.residual[i];
  const double total = 0.5 * squared_length(misfit) + excess(values, dual, share.value);
  certificate.gap = relative_gap(std::min(total, certificate.objective), certificate.objective);
  return certificate;
}

}  // namespace cloudcut::least_squares
