#pragma once

#include <cloudcut/core/buckets.hpp>
#include <cloudcut/core/graph.hpp>
#include <cloudcut/graph/components.hpp>

#include <span>

namespace cloudcut::cut_pursuit {

/// A graph's vertices in components, and the reduced graph that has one vertex for each.
struct Partition {
  Partition() = default;
  Partition(const Graph& graph, Components components);

  std::size_t size() const { return reduced.vertex_count(); }

  /// Joins the components of each group.
  void coarsen(const Components& groups);

  Buffer<Index> component_of;
  /// The vertices of each component, ascending.
  Buckets members;
  /// Its edges have u < v, and weigh as much as the edges that they stand for.
  Graph reduced;
  /// For each edge, the reduced edge as an Arc::id, odd if the two point opposite ways. It is
  /// kNoIndex for an edge within a component or of weight 0.
  Buffer<Index> arc_of_edge;
};

/// The `width` values of each component, copied to its vertices.
Buffer<double> expand(const Partition& partition, std::span<const double> values,
                      std::size_t width = 1);

/// The sums over each component of `width` values per vertex.
Buffer<double> sum_by_component(const Partition& partition, std::span<const double> by_vertex,
                                std::size_t width = 1);

/// The flow on the reduced edges, from `width` values per edge.
Buffer<double> reduce_flow(const Partition& partition, std::span<const double> flow,
                           std::size_t width = 1);

/// Shares the flow of each reduced edge among its edges, by weight. Other edges keep theirs.
void expand_flow(const Graph& graph, const Partition& partition,
                 std::span<const double> reduced_flow, std::span<double> flow,
                 std::size_t width = 1);

}  // namespace cloudcut::cut_pursuit
