#include <cloudcut/core/aggregate.hpp>
#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/solvers/methods/cut_pursuit/partition.hpp>
#include <cloudcut/stages/segment/tables.hpp>

#include <algorithm>
#include <numeric>

namespace cloudcut::segment_stage {
namespace {

using Integers = Buffer<std::int32_t>;

/// The rows outside the graph form one more component, which has no edges.
cut_pursuit::Partition partition_of(const Segmentation& level, const Graph& graph) {
  Components components{level.segment_of, level.count + 1};
  std::ranges::replace(components.of_vertex, kNoIndex, static_cast<Index>(level.count));
  return {graph, std::move(components)};
}

Frame rows_of_level(std::size_t level, std::size_t rows) {
  Frame table(rows);
  table.add("level", Column(Integers(rows, static_cast<std::int32_t>(level + 1))));
  return table;
}

}  // namespace

Frame segment_table(std::span<const Segmentation> levels, const Frame& measured) {
  std::vector<Frame> tables;
  for (std::size_t l = 0; l < levels.size(); ++l) {
    Buckets members = partition_of(levels[l], Graph(measured.rows(), {})).members;
    members.starts.pop_back();
    Integers ids(members.size()), parents(members.size(), -1), sizes(members.size());
    for (std::size_t s = 0; s < members.size(); ++s) {
      ids[s] = static_cast<std::int32_t>(s);
      sizes[s] = static_cast<std::int32_t>(members[s].size());
      if (l + 1 < levels.size()) parents[s] = levels[l + 1].segment_of[members[s][0]];
    }
    Frame& table = tables.emplace_back(rows_of_level(l, members.size()));
    table.add("segment", Column(std::move(ids)));
    table.add("parent", Column(std::move(parents)));
    table.add("size", Column(std::move(sizes)));
    for (const auto& [name, column] : measured.columns()) {
      table.add(table.find(name) != nullptr ? "mean_" + name : name,
                group_means(column.as(Type::float64), members));
    }
  }
  return concatenate(std::move(tables));
}

Frame adjacency_table(std::span<const Segmentation> levels, const Graph& graph) {
  std::vector<Frame> tables;
  for (std::size_t l = 0; l < levels.size(); ++l) {
    const Graph reduced = partition_of(levels[l], graph).reduced;
    Integers lower(reduced.edge_count());
    Integers higher(lower.size());
    Buffer<double> weights(lower.size());
    Buffer<Index> order(lower.size());
    std::iota(order.begin(), order.end(), 0);
    const std::span<const Edge> edges = reduced.edges();
    std::ranges::sort(order, {}, [&](Index e) { return std::pair(edges[e].u, edges[e].v); });
    for (std::size_t i = 0; i < order.size(); ++i) {
      lower[i] = static_cast<std::int32_t>(edges[order[i]].u);
      higher[i] = static_cast<std::int32_t>(edges[order[i]].v);
      weights[i] = reduced.weight(order[i]);
    }
    Frame& table = tables.emplace_back(rows_of_level(l, lower.size()));
    table.add("segment", Column(std::move(lower)));
    table.add("neighbour", Column(std::move(higher)));
    table.add("weight", Column(std::move(weights)));
  }
  return concatenate(std::move(tables));
}

}  // namespace cloudcut::segment_stage
