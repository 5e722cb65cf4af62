// What readers and writers do with columns of any type. They go by the width of a value in bytes,
// or through float64, so that nothing is compiled once for each type.

#pragma once

#include <cloudcut/core/column.hpp>

#include <cmath>

namespace cloudcut {

/// A column of numbers, and the memory through which its reader has yet to fill it.
struct BlankColumn {
  BlankColumn(Type type, std::size_t rows, std::size_t width = 1);

  std::span<std::byte> bytes;
  Column column;
};

/// The `size_of(type)` bytes at `offset` of each record.
Column field_of(std::span<const std::byte> records, std::size_t record_size, std::size_t offset,
                Type type);

/// The codes of a text column, as int32.
Column codes_of(const Column& text);

/// Of the finite values of a column, and 0 to 0 if there are none.
struct Extent {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  std::size_t missing = 0;  ///< values that are not finite
  bool is_whole = true;

  bool is_finite() const { return missing == 0; }
  bool lies_within(double least, double most) const { return low >= least && high <= most; }
};

Extent extent_of(const Column& column);

}  // namespace cloudcut
