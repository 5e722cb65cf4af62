// A graph's weights in sliced ELLPACK form. The rows of a slice are padded to one length and stored
// interleaved, so that a processor's lanes, or a GPU's threads, take a row each with no branch.

#pragma once

#include <cloudcut/core/graph.hpp>

#include <span>

namespace cloudcut::ginzburg_landau {

inline constexpr std::size_t kSlice = 8;
/// Zeros follow the last entry, so that a loop may look this far ahead.
inline constexpr std::size_t kLookAhead = 512;

struct SlicedMatrix {
  /// The vertex that each row stands for. Empty rows follow, to fill the last slice.
  Buffer<Index> vertices;
  /// Entry j of row r lies at starts[r / kSlice] + j * kSlice + r % kSlice.
  Buffer<std::size_t> starts;
  Buffer<Index> columns;
  /// 0 for padding, and otherwise positive.
  Buffer<float> values;
  /// The square root of each row's degree, with weights measured in `heaviest`.
  Buffer<float> root_degrees;
  double heaviest = 1;

  std::size_t rows() const { return vertices.size(); }
  std::size_t padded_rows() const { return root_degrees.size(); }

  /// Calls visit(column, value) for each entry of a row, padding included.
  template <class Visit>
  void for_entries(std::size_t row, const Visit& visit) const {
    const std::size_t end = starts[row / kSlice + 1];
    for (std::size_t i = starts[row / kSlice] + row % kSlice; i < end; i += kSlice) {
      visit(columns[i], values[i]);
    }
  }
};

/// Whether each vertex has an edge and, unless `labels` is empty, a path to a labelled vertex.
Buffer<std::uint8_t> solvable_vertices(const Graph& graph, std::span<const std::int32_t> labels);

/// D^-1/2 W D^-1/2 on the vertices that are `kept`, which are whole components. The rows are
/// ordered so that neighbours lie close together. Weights are raised to 1e-12 of the heaviest.
SlicedMatrix normalized_weights(const Graph& graph, std::span<const std::uint8_t> kept);

/// Turns the normalized weights into W.
void denormalize(SlicedMatrix& matrix);

}  // namespace cloudcut::ginzburg_landau
