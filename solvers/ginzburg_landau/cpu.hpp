// The back end (kernels.hpp) for a processor. In a field of width 1 a vector holds the rows of a
// slice, and in a wider one it holds columns of one row.

#pragma once

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/vectorize.hpp>
#include <cloudcut/solvers/ginzburg_landau/kernels.hpp>
#include <cloudcut/solvers/ginzburg_landau/matrix.hpp>

#include <cstring>

namespace cloudcut::ginzburg_landau {
namespace lanes {

using Floats = float __attribute__((vector_size(kSlice * sizeof(float))));

CLOUDCUT_KERNEL inline Floats load(const float* from) {
  Floats value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

struct InSlice {
  std::size_t first;

  CLOUDCUT_KERNEL Floats get(const float* field) const { return load(field + first); }
  CLOUDCUT_KERNEL void set(float* field, const Floats& value) const {
    std::memcpy(field + first, &value, sizeof value);
  }
  CLOUDCUT_KERNEL Floats row(const float* array) const { return get(array); }
  CLOUDCUT_KERNEL float column(const float* array) const { return array[0]; }
};

struct InRow : InSlice {
  std::size_t row_number;
  std::size_t first_column;

  CLOUDCUT_KERNEL float row(const float* array) const { return array[row_number]; }
  CLOUDCUT_KERNEL Floats column(const float* array) const { return load(array + first_column); }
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
      for (std::size_t i = matrix.starts[slice]; i < matrix.starts[slice + 1]; i += kSlice) {
        const Index* c = columns + i;
        product += load(values + i) *
                   Floats{x[c[0]], x[c[1]], x[c[2]], x[c[3]], x[c[4]], x[c[5]], x[c[6]], x[c[7]]};
      }
    }
    Floats sum{};
    kernels::call(kernel, InSlice{slice * kSlice}, product, sum);
    if constexpr (kernels::kSums<Kernel>) {
      for (std::size_t lane = 0; lane < kSlice; ++lane) lanes[lane] += sum[lane];
    }
  }
  for (const double lane : lanes) sums[0] += lane;
}

template <class Kernel>
CLOUDCUT_VECTORIZED void sweep_wide(const SlicedMatrix& matrix, std::size_t width, const float* x,
                                    Kernel kernel, std::size_t begin, std::size_t end,
                                    double* sums) {
  const Index* columns = matrix.columns.data();
  const float* values = matrix.values.data();
  for (std::size_t slice = begin; slice < end; ++slice) {
    for (std::size_t column = 0; column < width; column += kSlice) {
      Floats products[kSlice] = {};
      if constexpr (kernels::kTakesProduct<Kernel>) {
        for (std::size_t i = matrix.starts[slice]; i < matrix.starts[slice + 1]; i += kSlice) {
#pragma GCC unroll 8
          for (std::size_t r = 0; r < kSlice; ++r) {
            products[r] += values[i + r] * load(x + column + columns[i + r] * width);
          }
        }
      }
      Floats sum{};
#pragma GCC unroll 8
      for (std::size_t r = 0; r < kSlice; ++r) {
        const std::size_t row = slice * kSlice + r;
        kernels::call(kernel, InRow{{row * width + column}, row, column}, products[r], sum);
      }
      if constexpr (kernels::kSums<Kernel>) {
        for (std::size_t lane = 0; lane < kSlice; ++lane) sums[column + lane] += sum[lane];
      }
    }
  }
}

}  // namespace lanes

class CpuBackend {
 public:
  using Array = Buffer<float>;

  explicit CpuBackend(const SlicedMatrix& matrix) : matrix_(matrix) {}

  static Array upload(std::span<const float> values);
  static Array zeros(std::size_t size);
  static Buffer<float> download(Array array) { return array; }
  static float* pointer(Array& array) { return array.data(); }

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
      lanes::sweep_wide(matrix_, width, x, kernel, begin, end, sums);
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
