#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/solvers/ginzburg_landau/matrix.hpp>

#include <cmath>

namespace cloudcut::ginzburg_landau {
namespace {

/// Rows are sorted by length within windows of this many: little padding, and locality is kept.
constexpr std::size_t kWindow = 512;
/// Keeps products of weights within the range of float.
constexpr double kLightest = 1e-12;

Buffer<Index> breadth_first_order(const Adjacency& adjacency) {
  Buffer<Index> order;
  order.reserve(adjacency.vertex_count());
  Buffer<std::uint8_t> seen(adjacency.vertex_count(), 0);
  const auto visit = [&](Index vertex) {
    if (seen[vertex] == 0) order.push_back(vertex);
    seen[vertex] = 1;
  };
  for (std::size_t root = 0, next = 0; root < adjacency.vertex_count(); ++root) {
    for (visit(root); next < order.size(); ++next) {
      for (const Arc& arc : adjacency.of(order[next])) visit(arc.head);
    }
  }
  return order;
}

Buffer<Index> row_order(const Graph& graph, const Adjacency& adjacency,
                        std::span<const std::uint8_t> kept) {
  Buffer<Index> order = graph.layout().order;
  if (order.empty() && graph.layout().shape.empty()) order = breadth_first_order(adjacency);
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

  matrix.columns.resize(matrix.starts.back());
  matrix.values.resize(matrix.starts.back());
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
