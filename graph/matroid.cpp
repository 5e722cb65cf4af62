// Edmonds' matroid partitioning, with the labelling of Roskind and Tarjan. Round k opens forest k
// and offers every edge left to the k forests: an edge enters one of them and displaces an edge of
// the cycle that it closes, which enters the next, until one fits the newest forest as it is. An
// exchange within a cycle changes no forest's components, so the forests stay nested.

#include <cloudcut/core/error.hpp>
#include <cloudcut/graph/disjoint_sets.hpp>
#include <cloudcut/graph/forests.hpp>

#include <fmt/core.h>

#include <utility>
#include <vector>

namespace cloudcut {
namespace {

class MatroidPartition {
 public:
  explicit MatroidPartition(const Graph& graph)
      : edges_(graph.edges()),
        vertex_count_(graph.vertex_count()),
        forest_of_(edges_.size(), kNoIndex),
        displaced_by_(edges_.size()),
        newest_(0),
        clumps_(0) {}

  void open_forest() {
    forests_.emplace_back(vertex_count_);
    newest_ = clumps_ = DisjointSets(vertex_count_);
  }

  /// False if the open forests cannot hold this edge as well, however they are rearranged.
  bool insert(Index edge) {
    if (in_clump(edge)) return false;
    const Index last = fits_newest(edge) ? edge : search(edge);
    if (last == kNoIndex) {
      for (const Reached& reached : queue_) clumps_.join(reached.near, reached.far);
      return false;
    }
    augment(edge, last);
    return true;
  }

  Forests finish() && { return {std::move(forest_of_), forests_.size()}; }

 private:
  struct Node {
    Index parent = kNoIndex;
    Index edge = kNoIndex;    ///< to the parent
    Index search = kNoIndex;  ///< the last one that came here
  };
  using Forest = std::vector<Node>;

  struct Reached {
    Index edge;
    Index near;  ///< the end toward the root
    Index far;
  };

  static void make_root(Forest& forest, Index v) {
    Index below = kNoIndex;
    Index edge = kNoIndex;
    while (v != kNoIndex) {
      std::swap(forest[v].edge, edge);
      const Index above = std::exchange(forest[v].parent, below);
      below = std::exchange(v, above);
    }
  }

  bool in_clump(Index e) { return clumps_.find(edges_[e].u) == clumps_.find(edges_[e].v); }
  bool fits_newest(Index e) { return newest_.find(edges_[e].u) != newest_.find(edges_[e].v); }

  /// A breadth-first search for an edge that fits the newest forest and that `first` can displace
  /// through a series of exchanges. What it reaches in each forest is a subtree around the root.
  /// Edges in clumps lead nowhere, and only they can lie between that subtree and the near end of
  /// the edge that leaves the queue.
  Index search(Index first) {
    const Index stamp = searches_++;
    for (Forest& forest : forests_) {
      make_root(forest, edges_[first].u);
      forest[edges_[first].u].search = stamp;
    }
    queue_.assign(1, {first, edges_[first].u, edges_[first].v});
    for (std::size_t head = 0; head < queue_.size(); ++head) {
      const auto [e, near, far] = queue_[head];
      Forest& forest = forests_[e == first ? 0 : (forest_of_[e] + 1) % forests_.size()];
      for (Index v = near; forest[v].search != stamp; v = forest[v].parent)
        forest[v].search = stamp;

      const std::size_t known = queue_.size();
      for (Index v = far; forest[v].search != stamp; v = forest[v].parent) {
        Node& node = forest[v];
        node.search = stamp;
        if (in_clump(node.edge)) continue;
        displaced_by_[node.edge] = e;
        if (fits_newest(node.edge)) return node.edge;
        queue_.push_back({node.edge, node.parent, v});
      }
      std::reverse(queue_.begin() + known, queue_.end());
    }
    return kNoIndex;
  }

  /// Moves `last` into the newest forest, and each edge before it into the place of the next.
  void augment(Index first, Index last) {
    newest_.join(edges_[last].u, edges_[last].v);
    Index target = forests_.size() - 1;
    for (Index e = last; e != first; e = displaced_by_[e]) {
      Forest& forest = forests_[forest_of_[e]];
      Node& child = forest[forest[edges_[e].u].edge == e ? edges_[e].u : edges_[e].v];
      child.parent = child.edge = kNoIndex;
      std::swap(forest_of_[e], target);
    }
    forest_of_[first] = target;
    for (Index e = last;; e = displaced_by_[e]) {
      Forest& forest = forests_[forest_of_[e]];
      const auto [u, v] = edges_[e];
      make_root(forest, v);
      forest[v].parent = u;
      forest[v].edge = e;
      if (e == first) return;
    }
  }

  std::span<const Edge> edges_;
  std::size_t vertex_count_;
  Buffer<Index> forest_of_;
  Buffer<Index> displaced_by_;
  std::vector<Forest> forests_;
  DisjointSets newest_;  ///< the components of the newest forest
  DisjointSets clumps_;  ///< sets that every forest connects from within, so that no edge can enter
  std::vector<Reached> queue_;
  Index searches_ = 0;
};

}  // namespace

Forests matroid_forests(const Graph& graph, const Monitor& monitor) {
  if (graph.edge_count() > kMaxMatroidEdges) {
    throw DataError(
        fmt::format("matroid partitioning takes at most {} edges, and this graph has {}; use "
                    "nested_forests, which takes linear time and is nearly as good",
                    kMaxMatroidEdges, graph.edge_count()));
  }
  MatroidPartition partition(graph);
  for (Buffer<Index> left = heaviest_first(graph); !left.empty();) {
    partition.open_forest();
    std::size_t kept = 0;
    for (const Index e : left) {
      monitor.check();
      if (!partition.insert(e)) left[kept++] = e;
    }
    left.resize(kept);
  }
  return std::move(partition).finish();
}

}  // namespace cloudcut
