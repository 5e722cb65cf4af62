#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>

#include <memory>
#include <span>
#include <vector>

namespace cloudcut {

struct Edge {
  Index u;
  Index v;
  bool operator==(const Edge&) const = default;
};

struct Participants;

/// What the builder of a graph knows beyond its edges. Every part may be empty.
struct GraphLayout {
  /// All vertices, listed so that neighbours lie close together. Solvers work in this order.
  Buffer<Index> order{};
  /// The extents of the grid that the vertices fill, slowest axis first.
  std::vector<std::size_t> shape{};
  /// Rows that could not be placed, ascending. They have no edges and count in no statistic.
  std::vector<Index> outside{};
  /// If the graph was built on some rows of a survey: which. The others are among `outside`.
  std::shared_ptr<const Participants> participants{};
};

/// An undirected graph with non-negative weights, each edge listed once. Vertex i is row i.
class Graph {
 public:
  Graph() = default;

  /// No weights means that all are 1. An end beyond the vertices, a loop, or a weight that is
  /// negative or not finite is a DataError that names the edge.
  Graph(std::size_t vertex_count, Buffer<Edge> edges, Buffer<double> weights = {},
        GraphLayout layout = {});

  std::size_t vertex_count() const { return vertex_count_; }
  std::size_t edge_count() const { return edges_.size(); }
  std::span<const Edge> edges() const { return edges_; }

  /// Empty when all weights are 1.
  std::span<const double> weights() const { return weights_; }
  double weight(std::size_t edge) const { return weights_.empty() ? 1.0 : weights_[edge]; }

  const GraphLayout& layout() const { return layout_; }

 private:
  std::size_t vertex_count_ = 0;
  Buffer<Edge> edges_;
  Buffer<double> weights_;
  GraphLayout layout_;
};

}  // namespace cloudcut
