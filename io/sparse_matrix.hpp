// Sparse matrices in files: Matrix Market, and the .npz of scipy.sparse.save_npz.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>
#include <cloudcut/core/monitor.hpp>

#include <optional>
#include <string>

namespace cloudcut {

/// values[i] lies at row_of[i] and column_of[i], which are within the shape. Entries in the same
/// place add up. The shape is the file's word: check it before allocating by it.
struct SparseMatrix {
  std::size_t rows = 0;
  std::size_t columns = 0;
  Buffer<Index> row_of{};
  Buffer<Index> column_of{};
  Buffer<double> values{};
};

/// Nothing if the file is of neither kind.
std::optional<SparseMatrix> read_sparse_matrix(const std::string& path, const Monitor& monitor);

}  // namespace cloudcut
