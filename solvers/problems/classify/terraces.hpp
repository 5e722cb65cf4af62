// Edge weights that respect geometry. An edge is weakened as far as its ends differ in their height
// above the ground, and most of all near it, so that grass keeps apart from the soil that it stands
// on:
//
//   w_uv exp(-(l_u - l_v)^2),   l = 5 log(1 + 4 height / spacing).

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/parallel.hpp>

#include <cmath>

namespace cloudcut::classify {

class Terraces {
 public:
  /// For a table, whose weights stay as they are.
  Terraces() = default;
  /// height_of(row) is in spacings.
  template <class HeightOf>
  Terraces(std::size_t rows, const HeightOf& height_of) : levels_(rows) {
    parallel_for(rows, [&](std::size_t row) {
      levels_[row] = 5 * std::log1p(4 * std::max(static_cast<float>(height_of(row)), 0.0F));
    });
  }

  double weight(const Graph& graph, std::size_t edge) const {
    if (levels_.empty()) return graph.weight(edge);
    const float step = std::abs(levels_[graph.edges()[edge].u] - levels_[graph.edges()[edge].v]);
    return step < 4 ? graph.weight(edge) * std::exp(-step * step) : 0;
  }

  /// With those weights, and no layout but the rows that are outside.
  Graph applied_to(const Graph& graph) const {
    Buffer<double> weights(graph.edge_count());
    parallel_for(weights.size(), [&](std::size_t e) { weights[e] = weight(graph, e); });
    return {graph.vertex_count(),
            Buffer<Edge>(graph.edges().begin(), graph.edges().end()),
            std::move(weights),
            {.outside = graph.layout().outside}};
  }

 private:
  Buffer<float> levels_;
};

}  // namespace cloudcut::classify
