// The arithmetic of the solver, for any back end. A field has a row for each padded row of a matrix
// A, and a width of 1 or of whole vectors. A back end has
//
//   Array                                       floats in its own memory, at data()
//   upload(floats), zeros(size), download(array)
//   map(width, kernel)                          calls kernel(at) at every place of a field
//   multiply(width, x, kernel)                  calls kernel(at, A x there), in the same pass
//   for_rows(task)                              calls task(row) for every padded row
//
// If the kernel returns a value, map and multiply return its sum in each column. `at` is one place
// on a GPU, and a vector of places on a processor. It has get(field) and set(field, value), and
// row(array) and column(array) for what is stored once a row or once a column.

#pragma once

#include <cstddef>
#include <type_traits>

#ifdef __CUDACC__
#define CLOUDCUT_KERNEL __host__ __device__
#else
// Vectors never pass through a call, whose convention would depend on the instruction set.
#define CLOUDCUT_KERNEL __attribute__((always_inline))
#pragma GCC diagnostic ignored "-Wpsabi"
#endif

namespace cloudcut::ginzburg_landau::kernels {

/// One place of a field.
struct Place {
  std::size_t index;
  std::size_t row_number;
  std::size_t column_number;

  CLOUDCUT_KERNEL float get(const float* field) const { return field[index]; }
  CLOUDCUT_KERNEL void set(float* field, float value) const { field[index] = value; }
  CLOUDCUT_KERNEL float row(const float* array) const { return array[row_number]; }
  CLOUDCUT_KERNEL float column(const float* array) const { return array[column_number]; }
};

template <class Kernel>
constexpr bool kTakesProduct = std::is_invocable_v<Kernel, Place, float>;

template <class Kernel>
constexpr bool kSums = std::is_invocable_r_v<float, Kernel, Place, float> ||
                       std::is_invocable_r_v<float, Kernel, Place>;

/// Calls a kernel of any kind, and adds to `sum` what it returns, if anything.
template <class Kernel, class At, class Value>
CLOUDCUT_KERNEL inline void call(const Kernel& kernel, const At& at, const Value& product,
                                 Value& sum) {
  if constexpr (kTakesProduct<Kernel> && kSums<Kernel>) {
    sum += kernel(at, product);
  } else if constexpr (kTakesProduct<Kernel>) {
    kernel(at, product);
  } else if constexpr (kSums<Kernel>) {
    sum += kernel(at);
  } else {
    kernel(at);
  }
}

/// Subtracts their mean from the coordinates of a row.
struct CentreRow {
  float* field;
  std::size_t width;
  std::size_t coordinates;

  CLOUDCUT_KERNEL void operator()(std::size_t row) const {
    float* own = field + row * width;
    float sum = 0;
    for (std::size_t k = 0; k < coordinates; ++k) sum += own[k];
    const float mean = sum / coordinates;
    for (std::size_t k = 0; k < coordinates; ++k) own[k] -= mean;
  }
};

/// next = u + M^-1 (b - T u)
struct InnerStep {
  const float* u;
  const float* b;
  const float* diagonal;
  const float* inverse;
  float epsilon;
  float* next;

  template <class At, class Value>
  CLOUDCUT_KERNEL void operator()(const At& at, const Value& product) const {
    const Value x = at.get(u);
    const Value residual = at.get(b) - at.row(diagonal) * x + epsilon * product;
    at.set(next, x + at.row(inverse) * residual);
  }
};

/// The terms of F that concern one place alone.
struct Potential {
  const float* y;
  const float* labelled;
  /// 1 in the columns of coordinates, and 0 in the padding.
  const float* live;
  float offset;
  float depth;  ///< 1 / epsilon
  float fidelity;
};

/// Makes b, and takes the first inner step with the product that Energy left.
struct Linearize {
  Potential potential;
  InnerStep step;
  const float* product;
  float shift;
  float* b;

  template <class At>
  CLOUDCUT_KERNEL void operator()(const At& at) const {
    const auto x = at.get(step.u);
    const auto u = x + potential.offset;
    const auto slope = potential.depth * at.column(potential.live) * u * (u * u - 1.0F);
    const auto pull = potential.fidelity * at.row(potential.labelled) * at.get(potential.y);
    at.set(b, pull + shift * x - slope);
    step(at, at.get(product));
  }
};

/// Sums to F, and keeps A u.
struct Energy {
  Potential potential;
  const float* u;
  const float* diagonal;  ///< of L
  float epsilon;
  float* kept;

  template <class At, class Value>
  CLOUDCUT_KERNEL Value operator()(const At& at, const Value& product) const {
    const Value x = at.get(u);
    const Value well = (x + potential.offset) * (x + potential.offset) - 1.0F;
    const Value miss = x - at.get(potential.y);
    at.set(kept, product);
    return 0.5F * epsilon * x * (at.row(diagonal) * x - product) +
           0.25F * potential.depth * at.column(potential.live) * well * well +
           0.5F * potential.fidelity * at.row(potential.labelled) * miss * miss;
  }
};

/// Subtracts M^-1 times each column's `excess`, and sums the result.
struct Shift {
  float* u;
  const float* inverse;
  const float* excess;

  template <class At>
  CLOUDCUT_KERNEL auto operator()(const At& at) const {
    const auto x = at.get(u) - at.row(inverse) * at.column(excess);
    at.set(u, x);
    return x;
  }
};

/// next = scale L x, and sums its squares.
struct PowerStep {
  const float* x;
  const float* diagonal;
  float scale;
  float* next;

  template <class At, class Value>
  CLOUDCUT_KERNEL Value operator()(const At& at, const Value& product) const {
    const Value image = scale * (at.row(diagonal) * at.get(x) - product);
    at.set(next, image);
    return image * image;
  }
};

/// image = (I - A) p in the free rows, and sums p' image.
struct Curvature {
  const float* p;
  const float* free;
  float* image;

  template <class At, class Value>
  CLOUDCUT_KERNEL Value operator()(const At& at, const Value& product) const {
    const Value x = at.get(p);
    const Value q = at.row(free) * (x - product);
    at.set(image, q);
    return x * q;
  }
};

/// residual -= alpha image, and sums its squares.
struct Residual {
  float* residual;
  const float* image;
  float alpha;

  template <class At>
  CLOUDCUT_KERNEL auto operator()(const At& at) const {
    const auto r = at.get(residual) - alpha * at.get(image);
    at.set(residual, r);
    return r * r;
  }
};

/// x += alpha p, and p turns to the next conjugate direction.
struct Direction {
  float* x;
  float* p;
  const float* residual;
  float alpha;
  float beta;

  template <class At>
  CLOUDCUT_KERNEL void operator()(const At& at) const {
    const auto old = at.get(p);
    at.set(x, at.get(x) + alpha * old);
    at.set(p, at.get(residual) + beta * old);
  }
};

}  // namespace cloudcut::ginzburg_landau::kernels
