// The back end (kernels.hpp) for a GPU. nvcc builds it for the product, and the host compiler
// builds it on Thrust's TBB device system for the tests. Thrust checks every call and launch, and
// throws.

#include <cloudcut/solvers/problems/cluster/algorithm.hpp>

#include <thrust/copy.h>
#include <thrust/device_malloc_allocator.h>
#include <thrust/device_vector.h>
#include <thrust/execution_policy.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system_error.h>

namespace cloudcut::ginzburg_landau {
namespace {

template <class Number>
struct Allocator : thrust::device_malloc_allocator<Number> {
  using Base = thrust::device_malloc_allocator<Number>;
  template <class Other>
  struct rebind {
    using other = Allocator<Other>;
  };

  typename Base::pointer allocate(std::size_t count) {
    try {
      return Base::allocate(count);
    } catch (const std::bad_alloc&) {
      throw DataError("the GPU has too little free memory for this graph; set `device` to cpu");
    }
  }

  /// Once a kernel has failed, so does every cudaFree. Thrust would throw that from a destructor,
  /// and end the process before the first failure is reported.
  void deallocate(typename Base::pointer memory, std::size_t count) {
    try {
      Base::deallocate(memory, count);
    } catch (const thrust::system_error&) {
    }
  }
};

template <class Number>
using Vector = thrust::device_vector<Number, Allocator<Number>>;

/// A thread takes one place, so that neighbouring threads read neighbouring entries of a slice, or
/// neighbouring columns of a row.
template <class Kernel>
struct AtPlace {
  const std::size_t* starts;
  const Index* columns;
  const float* values;
  std::size_t width;
  const float* x;
  Kernel kernel;
  float* terms;

  CLOUDCUT_KERNEL void operator()(std::size_t index) const {
    const std::size_t row = index / width;
    const std::size_t column = index % width;
    float product = 0;
    if constexpr (kernels::kTakesProduct<Kernel>) {
      const std::size_t end = starts[row / kSlice + 1];
      for (std::size_t i = starts[row / kSlice] + row % kSlice; i < end; i += kSlice) {
        product += values[i] * x[columns[i] * width + column];
      }
    }
    float term = 0;
    kernels::call(kernel, kernels::Place{index, row, column}, product, term);
    if constexpr (kernels::kSums<Kernel>) terms[index] = term;
  }
};

/// Folds `size` numbers onto `folded`, both multiples of the width, so that columns stay apart. The
/// order of the additions is fixed, which that of thrust::reduce is not.
template <class Number>
struct Fold {
  const Number* from;
  std::size_t size;
  std::size_t folded;
  double* to;

  CLOUDCUT_KERNEL void operator()(std::size_t index) const {
    double sum = 0;
    for (std::size_t i = index; i < size; i += folded) sum += from[i];
    to[index] = sum;
  }
};

class ThrustBackend {
 public:
  using Array = Vector<float>;

  explicit ThrustBackend(const SlicedMatrix& matrix)
      : rows_(matrix.padded_rows()),
        starts_(copy_of<std::size_t>(matrix.starts)),
        columns_(copy_of<Index>(matrix.columns)),
        values_(upload(matrix.values)) {}

  static Array upload(std::span<const float> values) { return copy_of<float>(values); }
  static Array zeros(std::size_t size) { return Array(size); }
  static Buffer<float> download(const Array& array) {
    Buffer<float> values(array.size());
    thrust::copy(array.begin(), array.end(), values.data());
    return values;
  }
  template <class Number>
  static Number* pointer(Vector<Number>& array) {
    return thrust::raw_pointer_cast(array.data());
  }

  template <class Kernel>
  std::vector<double> map(std::size_t width, const Kernel& kernel) {
    return multiply(width, nullptr, kernel);
  }

  template <class Kernel>
  std::vector<double> multiply(std::size_t width, const float* x, const Kernel& kernel) {
    if (terms_.size() < rows_ * width) {
      terms_ = zeros(rows_ * width);
      sums_ = Vector<double>(fold_rows(rows_) * width);
    }
    launch(rows_ * width, AtPlace<Kernel>{pointer(starts_), pointer(columns_), pointer(values_),
                                          width, x, kernel, pointer(terms_)});
    return kernels::kSums<Kernel> ? column_sums(width) : std::vector<double>();
  }

  template <class Task>
  void for_rows(const Task& task) const {
    launch(rows_, task);
  }

 private:
  template <class Number>
  static Vector<Number> copy_of(std::span<const Number> values) {
    return Vector<Number>(values.data(), values.data() + values.size());
  }

  template <class Task>
  static void launch(std::size_t count, const Task& task) {
    thrust::for_each_n(thrust::device, thrust::counting_iterator<std::size_t>(0), count, task);
  }

  static std::size_t fold_rows(std::size_t rows) { return (rows + 63) / 64; }

  std::vector<double> column_sums(std::size_t width) {
    double* sums = pointer(sums_);
    std::size_t rows = fold_rows(rows_);
    launch(rows * width, Fold<float>{pointer(terms_), rows_ * width, rows * width, sums});
    // In place: a thread writes the one number below `folded` that it alone reads.
    for (; rows > 1; rows = fold_rows(rows)) {
      const std::size_t folded = fold_rows(rows) * width;
      launch(folded, Fold<double>{sums, rows * width, folded, sums});
    }
    std::vector<double> result(width);
    thrust::copy(sums_.begin(), sums_.begin() + width, result.data());
    return result;
  }

  std::size_t rows_;
  Vector<std::size_t> starts_;
  Vector<Index> columns_;
  Array values_;
  Array terms_;
  Vector<double> sums_;
};

/// Runs one of the engine's functions, and turns Thrust's exceptions into ours.
template <auto function, class... Arguments>
auto checked(Arguments... arguments) {
  try {
    return (engine_on<ThrustBackend>().*function)(arguments...);
  } catch (const thrust::system_error& error) {
    throw DataError(std::string("the GPU failed: ") + error.what() + "; set `device` to cpu");
  }
}

Engine checked_engine() {
  return {checked<&Engine::harmonic>, checked<&Engine::top_eigenvalue>, checked<&Engine::minimize>};
}

}  // namespace

#ifdef __CUDACC__

/// Its attributes can be read only on a GPU that this build has code for.
__global__ void probe() {}

Engine cuda_engine() { return checked_engine(); }

std::string cuda_obstacle() {
  int driver = 0;
  cudaError_t status = cudaDriverGetVersion(&driver);
  if (status == cudaSuccess && driver == 0) return "no NVIDIA driver is installed";
  cudaFuncAttributes attributes;
  if (status == cudaSuccess) status = cudaFuncGetAttributes(&attributes, probe);
  return status == cudaSuccess ? "" : cudaGetErrorString(status);
}

#else

Engine thrust_tbb_engine() { return checked_engine(); }

#endif

}  // namespace cloudcut::ginzburg_landau
