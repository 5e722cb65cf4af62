#pragma once

#include <cloudcut/core/buckets.hpp>
#include <cloudcut/solvers/methods/sparse_rows.hpp>

#include <span>

namespace cloudcut::least_squares {

/// A dense or sparse matrix, kept by columns since each belongs to a vertex.
class Matrix {
 public:
  Matrix() = default;
  /// Dense. `values` holds column after column.
  Matrix(std::size_t rows, std::size_t columns, Buffer<double> values);
  /// Sparse, with values[i] at row_of[i] and column_of[i]. Entries in the same place add up.
  Matrix(std::size_t rows, std::size_t columns, std::span<const Index> row_of,
         std::span<const Index> column_of, std::span<const double> values);

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return squared_norms_.size(); }
  std::size_t stored_entries() const { return by_column_.values.size(); }
  double squared_norm(std::size_t column) const { return squared_norms_[column]; }

  /// Overwrites `product` with A x.
  void multiply(std::span<const double> x, std::span<double> product) const;
  /// Overwrites `product` with A' y.
  void multiply_transposed(std::span<const double> y, std::span<double> product) const;

  /// The inner products of the given columns, as a square array.
  Buffer<double> gram(std::span<const Index> columns) const;

  /// A column for each group: the sum of its columns. One that cancels but for rounding becomes 0.
  Matrix sum_columns(const Buckets& groups) const;

 private:
  bool dense() const { return by_column_.starts.empty(); }
  double dot_column(std::size_t column, std::span<const double> y) const;
  void add_column(std::size_t column, double factor, std::span<double> sum) const;
  void clear_column(std::size_t column);
  /// Enough columns to be worth a task.
  std::size_t column_block() const;

  std::size_t rows_ = 0;
  SparseRows by_column_;  ///< the transpose; if dense, only its values
  SparseRows by_row_;     ///< only if sparse
  Buffer<double> squared_norms_;
};

/// Solves H x = b in place, for a positive semidefinite H that it overwrites. H is raised by a
/// trace on its diagonal, so the part of b in its null space gives a huge step along that space.
void solve_semidefinite(std::span<double> h, std::span<double> b);

}  // namespace cloudcut::least_squares
