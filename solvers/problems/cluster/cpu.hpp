// The back end (kernels.hpp) for a processor. In a field of width 1 a vector holds the rows of a
// slice, and in a wider one it holds columns of one row.

#pragma once

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/simd.hpp>
#include <cloudcut/solvers/problems/cluster/kernels.hpp>
#include <cloudcut/solvers/problems/cluster/matrix.hpp>

namespace cloudcut::ginzburg_landau {
namespace lanes {

using Floats = simd::Vector<float, kSlice>;

CLOUDCUT_KERNEL inline void add(const Floats& terms, double* sums) {
  using Doubles = simd::Vector<double, kSlice>;
  simd::store(sums, simd::load<kSlice>(sums) + __builtin_convertvector(terms, Doubles));
}

CLOUDCUT_KERNEL inline void prefetch_entries(const Index* columns, const float* values) {
  __builtin_prefetch(columns + kLookAhead);
  __builtin_prefetch(values + kLookAhead);
}

/// Neighbours are read before their own turn, which the processor does not foresee.
CLOUDCUT_KERNEL inline void prefetch_field(const float* x, std::size_t place, std::size_t size) {
  constexpr std::size_t kAhead = 16384;
  __builtin_prefetch(x + std::min(place + kAhead, size), 0, 2);
}

struct InField {
  std::size_t first;

  CLOUDCUT_KERNEL Floats get(const float* field) const { return simd::load<kSlice>(field + first); }
  CLOUDCUT_KERNEL void set(float* field, const Floats& value) const {
    simd::store(field + first, value);
  }
};

struct InSlice : InField {
  CLOUDCUT_KERNEL Floats row(const float* array) const { return get(array); }
  CLOUDCUT_KERNEL float column(const float* array) const { return array[0]; }
};

struct InRow : InField {
  std::size_t row_number;
  std::size_t first_column;

  CLOUDCUT_KERNEL float row(const float* array) const { return array[row_number]; }
  CLOUDCUT_KERNEL Floats column(const float* array) const {
    return simd::load<kSlice>(array + first_column);
  }
};

/// The kernel comes by value, so that the compiler knows that no store changes it.
template <class Kernel>
CLOUDCUT_VECTORIZED void sweep_narrow(const SlicedMatrix& matrix, const float* x, Kernel kernel,
                                      std::size_t begin, std::size_t end, double* sums) {
  const Index* columns = matrix.columns.data();
  const float* values = matrix.values.data();
  double lanes[kSlice] = {};
  for (std::size_t slice = begin; slice < end; ++slice) {
    Floats product{};
    if constexpr (kernels::kTakesProduct<Kernel>) {
      prefetch_field(x, slice * kSlice, matrix.padded_rows());
      for (std::size_t i = matrix.starts[slice]; i < matrix.starts[slice + 1]; i += kSlice) {
        const Index* c = columns + i;
        prefetch_entries(c, values + i);
        product += simd::load<kSlice>(values + i) *
                   Floats{x[c[0]], x[c[1]], x[c[2]], x[c[3]], x[c[4]], x[c[5]], x[c[6]], x[c[7]]};
      }
    }
    Floats sum{};
    kernels::call(kernel, InSlice{{slice * kSlice}}, product, sum);
    if constexpr (kernels::kSums<Kernel>) add(sum, lanes);
  }
  for (const double lane : lanes) sums[0] += lane;
}

/// Eight vectors of a slice, which fit the registers: `kVectors` in each of a few rows.
template <std::size_t kVectors, class Kernel>
CLOUDCUT_KERNEL inline void tile(const SlicedMatrix& matrix, std::size_t width, const float* x,
                                 const Kernel& kernel, std::size_t row, std::size_t column,
                                 double* sums) {
  Floats products[kSlice] = {};
  if constexpr (kernels::kTakesProduct<Kernel>) {
    const std::size_t end = matrix.starts[row / kSlice + 1];
    for (std::size_t i = matrix.starts[row / kSlice] + row % kSlice; i < end; i += kSlice) {
      prefetch_entries(&matrix.columns[i], &matrix.values[i]);
#pragma GCC unroll 8
      for (std::size_t r = 0; r < kSlice / kVectors; ++r) {
        __builtin_prefetch(x + column + matrix.columns[i + r + kLookAhead / 2] * width);
      }
#pragma GCC unroll 8
      for (std::size_t t = 0; t < kSlice; ++t) {
        const float* neighbour = x + column + matrix.columns[i + t / kVectors] * width;
        products[t] +=
            matrix.values[i + t / kVectors] * simd::load<kSlice>(neighbour + t % kVectors * kSlice);
      }
    }
  }
  Floats terms[kVectors] = {};
#pragma GCC unroll 8
  for (std::size_t t = 0; t < kSlice; ++t) {
    const std::size_t r = row + t / kVectors;
    const std::size_t c = column + t % kVectors * kSlice;
    kernels::call(kernel, InRow{{r * width + c}, r, c}, products[t], terms[t % kVectors]);
  }
  if constexpr (kernels::kSums<Kernel>) {
    for (std::size_t v = 0; v < kVectors; ++v) add(terms[v], sums + column + v * kSlice);
  }
}

template <class Kernel>
CLOUDCUT_VECTORIZED void sweep_wide(const SlicedMatrix& matrix, std::size_t width, const float* x,
                                    Kernel kernel, std::size_t begin, std::size_t end,
                                    double* sums) {
  for (std::size_t row = begin * kSlice; row < end * kSlice; row += kSlice) {
    if constexpr (kernels::kTakesProduct<Kernel>) {
      for (std::size_t place = row * width; place < (row + kSlice) * width; place += 2 * kSlice) {
        prefetch_field(x, place, matrix.padded_rows() * width);
      }
    }
    std::size_t column = 0;
    for (; column + 2 * kSlice <= width; column += 2 * kSlice) {
      for (std::size_t half = row; half < row + kSlice; half += kSlice / 2) {
        tile<2>(matrix, width, x, kernel, half, column, sums);
      }
    }
    if (column < width) tile<1>(matrix, width, x, kernel, row, column, sums);
  }
}

}  // namespace lanes

class CpuBackend {
 public:
  /// Floats that begin on a cache line, so that reading a row touches as few as possible.
  class Array {
   public:
    Array() = default;
    explicit Array(std::size_t size) : storage_(size + kLine / sizeof(float)), size_(size) {}

    std::size_t size() const { return size_; }
    float* data() {
      const std::size_t lead = -reinterpret_cast<std::uintptr_t>(storage_.data()) % kLine;
      return &storage_[lead / sizeof(float)];
    }
    void swap(Array& other) noexcept { std::swap(*this, other); }

   private:
    static constexpr std::size_t kLine = 64;

    Buffer<float> storage_;
    std::size_t size_ = 0;
  };

  explicit CpuBackend(const SlicedMatrix& matrix) : matrix_(matrix) {}

  static Array upload(std::span<const float> values);
  static Array zeros(std::size_t size);
  static Buffer<float> download(Array& array);

  template <class Kernel>
  std::vector<double> map(std::size_t width, const Kernel& kernel) {
    return multiply(width, nullptr, kernel);
  }

  template <class Kernel>
  std::vector<double> multiply(std::size_t width, const float* x, const Kernel& kernel) {
    const std::size_t slices = matrix_.padded_rows() / kSlice;
    const std::size_t block = std::max<std::size_t>(64, slices / 256);
    // A cache line lies between the sums of two blocks.
    const std::size_t stride = width + 8;
    partial_.assign(block_count(slices, block) * stride, 0);
    const auto sweep = [&](std::size_t begin, std::size_t end) {
      double* sums = &partial_[begin / block * stride];
      if (width == 1) return lanes::sweep_narrow(matrix_, x, kernel, begin, end, sums);
      // The power method has one column, and a wide sweep takes long to compile.
      if constexpr (!std::is_same_v<Kernel, kernels::PowerStep>) {
        lanes::sweep_wide(matrix_, width, x, kernel, begin, end, sums);
      }
    };
    parallel_blocks(slices, sweep, block);

    std::vector<double> sums(kernels::kSums<Kernel> ? width : 0);
    for (std::size_t first = 0; first < partial_.size(); first += stride) {
      for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += partial_[first + k];
    }
    return sums;
  }

  template <class Task>
  void for_rows(const Task& task) const {
    parallel_for(matrix_.padded_rows(), task, 1024);
  }

 private:
  const SlicedMatrix& matrix_;
  std::vector<double> partial_;
};

}  // namespace cloudcut::ginzburg_landau
