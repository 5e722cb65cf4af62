#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/methods/cut_pursuit/partition.hpp>
#include <cloudcut/solvers/methods/variation.hpp>
#include <cloudcut/solvers/problems/segment/layer.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace cloudcut::segment {

Index Regions::append() {
  sizes.push_back(0);
  masses.push_back(0);
  means.resize(means.size() + width, 0.0);
  return static_cast<Index>(count() - 1);
}

Regions unite(const Regions& parts, std::span<const Index> group_of, std::size_t groups) {
  Regions unions(groups, parts.width);
  for (Index part = 0; part < parts.count(); ++part) unions.add(group_of[part], parts, part);
  return unions;
}

double spread(const Regions& parts, std::span<const Index> group_of, const Regions& groups) {
  return parallel_sum(parts.count(), [&](std::size_t part) {
    return parts.masses[part] *
           squared_distance(parts.mean(part), groups.mean(group_of[part]), parts.width);
  });
}

double Layer::objective(double strength) const {
  return data_term + strength * total_weight(graph);
}

Layer layer_of_rows(const Graph& graph, std::span<const double> observed, std::size_t width) {
  Regions regions(graph.vertex_count(), width);
  const Buffer<Index>& order = graph.layout().order;
  const std::vector<Index>& outside = graph.layout().outside;
  parallel_for(regions.count(), [&](std::size_t v) {
    const std::size_t row = order.empty() ? v : order[v];
    const auto values = observed.subspan(row * width, width);
    regions.sizes[v] = 1;
    if (std::ranges::binary_search(outside, row)) return;
    for (const double value : values) {
      if (!(std::abs(value) > kLargestSegmentValue)) continue;
      throw DataError({"", fmt::format("row {}", row + 1)},
                      fmt::format("the value {} is too large; NaN marks a missing one", value));
    }
    if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) return;
    regions.masses[v] = 1;
    std::ranges::copy(values, regions.mean(v));
  });
  return {in_order(graph), std::move(regions)};
}

Layer contract(const Layer& layer, Components groups) {
  Layer next{{}, Regions(0, layer.regions.width)};
  parallel_tasks(2, [&](std::size_t task) {
    if (task == 0) {
      next.graph = cut_pursuit::Partition(layer.graph, groups).reduced;
    } else {
      next.regions = unite(layer.regions, groups.of_vertex, groups.count);
      next.data_term = layer.data_term + spread(layer.regions, groups.of_vertex, next.regions);
    }
  });
  next.above = std::move(groups.of_vertex);
  return next;
}

Buffer<Index> through(std::span<const Index> first, std::span<const Index> second) {
  Buffer<Index> both(first.size());
  parallel_for(first.size(), [&](std::size_t v) { both[v] = second[first[v]]; });
  return both;
}

Buffer<Index> each_alone(std::size_t count) {
  Buffer<Index> labels(count);
  std::iota(labels.begin(), labels.end(), Index{0});
  return labels;
}

}  // namespace cloudcut::segment
