// The back end (kernels.hpp) for a GPU. nvcc builds it for the product, and the host compiler
// builds it on Thrust's TBB device system for the tests. Thrust checks every launch, and
// throws. Its vectors and copies would double the time to compile, so memory comes from the
// runtime.

#include <cloudcut/solvers/problems/cluster/algorithm.hpp>

#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system_error.h>

#include <cstring>
#include <memory>

namespace cloudcut::ginzburg_landau {
namespace {

[[noreturn]] void fail(const char* cause) {
  throw DataError(std::string("the GPU failed: ") + cause + "; set `device` to cpu");
}

#ifdef __CUDACC__
void check(cudaError_t status) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // or the next launch would report it again
  if (status != cudaErrorMemoryAllocation) fail(cudaGetErrorString(status));
  throw DataError("the GPU has too little free memory for this graph; set `device` to cpu");
}

void* allocate(std::size_t bytes) {
  void* memory = nullptr;
  check(cudaMalloc(&memory, bytes));
  return memory;
}

/// Once a kernel has failed, so does every cudaFree. The first failure is the one to report.
void release(void* memory) { cudaFree(memory); }
void clear(void* memory, std::size_t bytes) { check(cudaMemset(memory, 0, bytes)); }
void transfer(void* to, const void* from, std::size_t bytes) {
  check(cudaMemcpy(to, from, bytes, cudaMemcpyDefault));
}
#else
void* allocate(std::size_t bytes) { return ::operator new(bytes); }
void release(void* memory) { ::operator delete(memory); }
void clear(void* memory, std::size_t bytes) { std::memset(memory, 0, bytes); }
void transfer(void* to, const void* from, std::size_t bytes) { std::memcpy(to, from, bytes); }
#endif

/// Numbers in the device's memory, which begin uninitialized.
template <class Number>
class Vector {
 public:
  Vector() = default;
  explicit Vector(std::size_t size)
      : memory_(allocate(size * sizeof(Number)), release), size_(size) {}
  explicit Vector(std::span<const Number> values) : Vector(values.size()) {
    transfer(data(), values.data(), values.size_bytes());
  }

  Number* data() const { return static_cast<Number*>(memory_.get()); }
  std::size_t size() const { return size_; }
  void swap(Vector& other) noexcept { std::swap(*this, other); }

 private:
  std::unique_ptr<void, void (*)(void*)> memory_{nullptr, release};
  std::size_t size_ = 0;
};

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
        starts_(matrix.starts),
        columns_(matrix.columns),
        values_(matrix.values) {}

  static Array upload(std::span<const float> values) { return Array(values); }
  static Array zeros(std::size_t size) {
    Array array(size);
    clear(array.data(), size * sizeof(float));
    return array;
  }
  static Buffer<float> download(const Array& array) {
    Buffer<float> values(array.size());
    transfer(values.data(), array.data(), array.size() * sizeof(float));
    return values;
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
    launch(rows_ * width, AtPlace<Kernel>{starts_.data(), columns_.data(), values_.data(), width, x,
                                          kernel, terms_.data()});
    return kernels::kSums<Kernel> ? column_sums(width) : std::vector<double>();
  }

  template <class Task>
  void for_rows(const Task& task) const {
    launch(rows_, task);
  }

 private:
  template <class Task>
  static void launch(std::size_t count, const Task& task) {
    using Counter = thrust::counting_iterator<std::size_t, thrust::device_system_tag>;
    try {
      thrust::for_each_n(Counter(0), count, task);
    } catch (const thrust::system_error& error) {
      fail(error.what());
    }
  }

  static std::size_t fold_rows(std::size_t rows) { return (rows + 63) / 64; }

  std::vector<double> column_sums(std::size_t width) {
    double* sums = sums_.data();
    std::size_t rows = fold_rows(rows_);
    launch(rows * width, Fold<float>{terms_.data(), rows_ * width, rows * width, sums});
    // In place: a thread writes the one number below `folded` that it alone reads.
    for (; rows > 1; rows = fold_rows(rows)) {
      const std::size_t folded = fold_rows(rows) * width;
      launch(folded, Fold<double>{sums, rows * width, folded, sums});
    }
    std::vector<double> result(width);
    transfer(result.data(), sums, width * sizeof(double));
    return result;
  }

  std::size_t rows_;
  Vector<std::size_t> starts_;
  Vector<Index> columns_;
  Array values_;
  Array terms_;
  Vector<double> sums_;
};

}  // namespace

#ifdef __CUDACC__

/// Its attributes can be read only on a GPU that this build has code for.
__global__ void probe() {}

Engine cuda_engine() { return engine_on<ThrustBackend>(); }

std::string cuda_obstacle() {
  int driver = 0;
  cudaError_t status = cudaDriverGetVersion(&driver);
  if (status == cudaSuccess && driver == 0) return "no NVIDIA driver is installed";
  cudaFuncAttributes attributes;
  if (status == cudaSuccess) status = cudaFuncGetAttributes(&attributes, probe);
  return status == cudaSuccess ? "" : cudaGetErrorString(status);
}

#else

Engine thrust_tbb_engine() { return engine_on<ThrustBackend>(); }

#endif

}  // namespace cloudcut::ginzburg_landau
