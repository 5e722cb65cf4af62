#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/index.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/solvers/problems/segment/segment.hpp>

#include <algorithm>
#include <span>

namespace cloudcut::segment {

/// Sets of rows, with all that the data term needs to know of them.
struct Regions {
  Regions(std::size_t count, std::size_t coordinates)
      : width(coordinates), sizes(count, 0), masses(count, 0.0), means(count * width, 0.0) {}

  std::size_t count() const { return sizes.size(); }
  const double* mean(std::size_t region) const { return &means[region * width]; }
  double* mean(std::size_t region) { return &means[region * width]; }

  /// What the data term gains when `part` of `parts` joins `region`.
  double join_cost(Index region, const Regions& parts, Index part) const {
    const double a = masses[region];
    const double b = parts.masses[part];
    return a * b / std::max(a + b, 1.0) * squared_distance(mean(region), parts.mean(part), width);
  }
  /// What it loses when a part leaves the region that holds it.
  double leave_gain(Index region, const Regions& parts, Index part) const {
    const double a = masses[region];
    const double b = parts.masses[part];
    return a > b ? a * b / (a - b) * squared_distance(mean(region), parts.mean(part), width) : 0;
  }
  /// What it gains when a part takes the mean of `to` for that of `from`, with both held fixed.
  double switch_cost(Index from, Index to, const Regions& parts, Index part) const {
    return parts.masses[part] * (squared_distance(parts.mean(part), mean(to), width) -
                                 squared_distance(parts.mean(part), mean(from), width));
  }

  void add(Index region, const Regions& parts, Index part) {
    sizes[region] += parts.sizes[part];
    shift(region, parts.mean(part), parts.masses[part]);
  }
  void remove(Index region, const Regions& parts, Index part) {
    sizes[region] -= parts.sizes[part];
    shift(region, parts.mean(part), -parts.masses[part]);
  }
  /// Appends an empty region.
  Index append();

  std::size_t width;
  Buffer<std::size_t> sizes;
  /// The rows that are observed. These are whole numbers, so their sums are exact.
  Buffer<double> masses;
  Buffer<double> means;

 private:
  void shift(Index region, const double* toward, double mass) {
    const double total = masses[region] += mass;
    double* centre = mean(region);
    const double share = total > 0 ? mass / total : 0;
    for (std::size_t c = 0; c < width; ++c) {
      centre[c] = total > 0 ? centre[c] + share * (toward[c] - centre[c]) : 0;
    }
  }
};

/// The union of each group of parts.
Regions unite(const Regions& parts, std::span<const Index> group_of, std::size_t groups);

/// The data term when each part takes the mean of its group, less that when it keeps its own.
double spread(const Regions& parts, std::span<const Index> group_of, const Regions& groups);

/// Regions on a graph, each a union of regions of the layer below. Segmenting a layer is the
/// original problem, for the segments that keep its regions whole.
struct Layer {
  /// The objective when each region is a segment.
  double objective(double strength) const;

  Graph graph;
  Regions regions;
  /// The data term when each row takes the mean of its region.
  double data_term = 0;
  /// For each region below, the one here that holds it.
  Buffer<Index> above{};
};

/// The layer that has a region for each row, in the graph's order.
Layer layer_of_rows(const Graph& graph, std::span<const double> observed, std::size_t width);

/// The layer that has a region for each group.
Layer contract(const Layer& layer, Components groups);

/// second[first[v]] for each v.
Buffer<Index> through(std::span<const Index> first, std::span<const Index> second);

/// 0, 1, 2 and so on.
Buffer<Index> each_alone(std::size_t count);

}  // namespace cloudcut::segment
