#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/solvers/problems/cluster/matrix.hpp>

#include <array>
#include <cmath>
#include <utility>

namespace cloudcut::ginzburg_landau {
namespace {

/// Rows are sorted by length within windows of this many: little padding, and locality is kept.
constexpr std::size_t kWindow = 512;
/// Keeps products of weights within the range of float.
constexpr double kLightest = 1e-12;

/// Maximum cardinality search: next comes a vertex with the most neighbours already listed. Unlike
/// a breadth-first search, it exhausts a cluster before it follows the few edges that leave it.
Buffer<Index> cluster_order(const Adjacency& adjacency) {
  constexpr std::uint8_t kListed = 8;  // counts saturate below it
  Buffer<std::uint8_t> counts(adjacency.vertex_count(), 0);
  std::array<std::vector<Index>, kListed> waiting;
  Buffer<Index> order;
  order.reserve(counts.size());
  for (Index root = 0; root < counts.size(); ++root) {
    waiting[0].push_back(root);
    for (int top = 0; top >= 0;) {
      if (waiting[top].empty()) {
        --top;
        continue;
      }
      const Index vertex = waiting[top].back();
      waiting[top].pop_back();
      if (std::exchange(counts[vertex], kListed) == kListed) continue;
      order.push_back(vertex);
      for (const Arc& arc : adjacency.of(vertex)) {
        if (counts[arc.head] >= kListed - 1) continue;
        waiting[++counts[arc.head]].push_back(arc.head);
        top = std::max<int>(top, counts[arc.head]);
      }
    }
  }
  return order;
}

Buffer<Index> row_order(const Graph& graph, const Adjacency& adjacency,
                        std::span<const std::uint8_t> kept) {
  Buffer<Index> order = graph.layout().order;
  if (order.empty() && graph.layout().shape.empty()) order = cluster_order(adjacency);
  for (Index v = order.size(); v < graph.vertex_count(); ++v) order.push_back(v);
  std::erase_if(order, [&](Index v) { return kept[v] == 0; });

  const auto longer = [&](Index u, Index v) {
    return adjacency.of(u).size() > adjacency.of(v).size();
  };
  const auto sort_window = [&](std::size_t begin, std::size_t end) {
    std::stable_sort(order.data() + begin, order.data() + end, longer);
  };
  parallel_blocks(order.size(), sort_window, kWindow);
  return order;
}

}  // namespace

Buffer<std::uint8_t> solvable_vertices(const Graph& graph, std::span<const std::int32_t> labels) {
  const Components parts = connected_components(graph);
  std::vector<Index> sizes(parts.count);
  std::vector<bool> anchored(parts.count, labels.empty());
  for (std::size_t v = 0; v < graph.vertex_count(); ++v) {
    ++sizes[parts.of_vertex[v]];
    if (!labels.empty() && labels[v] >= 0) anchored[parts.of_vertex[v]] = true;
  }
  Buffer<std::uint8_t> solvable(graph.vertex_count());
  parallel_for(solvable.size(), [&](std::size_t v) {
    solvable[v] = anchored[parts.of_vertex[v]] && sizes[parts.of_vertex[v]] > 1 ? 1 : 0;
  });
  return solvable;
}

SlicedMatrix normalized_weights(const Graph& graph, std::span<const std::uint8_t> kept) {
  const Adjacency adjacency(graph);
  SlicedMatrix matrix;
  matrix.vertices = row_order(graph, adjacency, kept);
  if (!graph.weights().empty()) matrix.heaviest = std::ranges::max(graph.weights());

  const std::size_t slices = block_count(matrix.rows(), kSlice);
  matrix.starts.assign(slices + 1, 0);
  for (std::size_t s = 0; s < slices; ++s) {
    const std::size_t longest = adjacency.of(matrix.vertices[s * kSlice]).size();
    matrix.starts[s + 1] = matrix.starts[s] + longest * kSlice;
  }
  Buffer<Index> row_of(graph.vertex_count());
  parallel_for(matrix.rows(), [&](std::size_t row) { row_of[matrix.vertices[row]] = row; });

  matrix.columns.resize(matrix.starts.back() + kLookAhead);
  matrix.values.resize(matrix.columns.size());
  std::fill_n(matrix.columns.rbegin(), kLookAhead, 0);
  std::fill_n(matrix.values.rbegin(), kLookAhead, 0.0F);
  matrix.root_degrees.resize(slices * kSlice);
  const auto fill_row = [&](std::size_t row) {
    std::size_t i = matrix.starts[row / kSlice] + row % kSlice;
    double degree = 0;
    const auto arcs = row < matrix.rows() ? adjacency.of(matrix.vertices[row]) : std::span<Arc>();
    for (const Arc& arc : arcs) {
      const double weight = graph.weight(arc.edge());
      if (weight == 0) continue;
      matrix.columns[i] = row_of[arc.head];
      degree += matrix.values[i] = std::max(weight / matrix.heaviest, kLightest);
      i += kSlice;
    }
    for (; i < matrix.starts[row / kSlice + 1]; i += kSlice) {
      matrix.columns[i] = row;
      matrix.values[i] = 0;
    }
    matrix.root_degrees[row] = std::sqrt(degree);
  };
  parallel_for(matrix.padded_rows(), fill_row, kWindow);

  const auto normalize_row = [&](std::size_t row) {
    const std::size_t end = matrix.starts[row / kSlice + 1];
    for (std::size_t i = matrix.starts[row / kSlice] + row % kSlice; i < end; i += kSlice) {
      matrix.values[i] /= matrix.root_degrees[row] * matrix.root_degrees[matrix.columns[i]];
    }
  };
  parallel_for(matrix.rows(), normalize_row, kWindow);
  return matrix;
}

void denormalize(SlicedMatrix& matrix) {
  parallel_for(matrix.rows(), [&](std::size_t row) {
    const std::size_t end = matrix.starts[row / kSlice + 1];
    for (std::size_t i = matrix.starts[row / kSlice] + row % kSlice; i < end; i += kSlice) {
      matrix.values[i] *=
          matrix.heaviest * (matrix.root_degrees[row] * matrix.root_degrees[matrix.columns[i]]);
    }
  });
}

}  // namespace cloudcut::ginzburg_landau
