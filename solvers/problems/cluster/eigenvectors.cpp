#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/learning/products.hpp>
#include <cloudcut/solvers/learning/symmetric_eigen.hpp>
#include <cloudcut/solvers/problems/cluster/cpu.hpp>
#include <cloudcut/solvers/problems/cluster/start.hpp>

namespace cloudcut::ginzburg_landau {
namespace {

constexpr std::size_t kSpareVectors = 2;
constexpr std::size_t kMaxRounds = 50;
constexpr double kMaxDegree = 300;
/// How much a round may favour one vector over another. Much more, and float would lose the lesser.
constexpr double kGain = 300;

/// next = scale (A - centre) x - memory next
struct Recurrence {
  const float* x;
  float scale;
  float centre;
  float memory;
  float* next;

  template <class At, class Value>
  CLOUDCUT_KERNEL void operator()(const At& at, const Value& product) const {
    at.set(next, scale * (product - centre * at.get(x)) - memory * at.get(next));
  }
};

class Subspace {
 public:
  Subspace(const SlicedMatrix& matrix, std::size_t size, const Monitor& monitor)
      : backend_(matrix),
        monitor_(monitor),
        rows_(matrix.rows()),
        width_(block_count(size, kSlice) * kSlice),
        x_(CpuBackend::zeros(matrix.padded_rows() * width_)),
        other_(CpuBackend::zeros(x_.size())) {
    parallel_for(rows_, [&](std::size_t r) {
      Random random(0, matrix.vertices[r]);
      for (std::size_t k = 0; k < width_; ++k) row(r)[k] = random.uniform(-1, 1);
    });
  }

  float* row(std::size_t number) { return x_.data() + number * width_; }

  /// Amplifies the eigenvalues of A above `edge`.
  void filter(double edge) {
    const double radius = (1 + std::clamp(edge, 0.0, 1 - 1e-6)) / 2;
    const double degree = std::min(kMaxDegree, std::acosh(kGain) / std::acosh(2 / radius - 1));
    for (std::size_t step = 0; step < static_cast<std::size_t>(degree); ++step) {
      monitor_.advance(1);
      const float memory = step == 0 ? 0 : 1;
      const Recurrence kernel{x_.data(), static_cast<float>((1 + memory) / radius),
                              static_cast<float>(radius - 1), memory, other_.data()};
      backend_.multiply(width_, x_.data(), kernel);
      x_.swap(other_);
    }
  }

  /// Turns the columns into Ritz vectors, and returns their values in descending order.
  std::vector<double> rayleigh_ritz() {
    backend_.multiply(width_, x_.data(), Recurrence{x_.data(), 1, 0, 0, other_.data()});
    const auto load_both = [&](std::size_t begin, std::size_t end, double* to) {
      for (std::size_t r = begin; r < end; ++r) {
        to = std::copy_n(other_.data() + r * width_, width_, std::copy_n(row(r), width_, to));
      }
    };
    const std::vector<double> both = pca::scatter_matrix({rows_, 2 * width_, load_both}, monitor_);
    std::vector<double> gram;
    std::vector<double> projected;
    for (std::size_t i = 0; i < 2 * width_; ++i) {
      std::copy_n(&both[i * 2 * width_], width_, std::back_inserter(i < width_ ? gram : projected));
    }
    const Eigenpairs ritz = generalized_eigen(projected, width_, whitening(gram, width_, 1e-11));

    const auto load = [&](std::size_t begin, std::size_t end, double* to) {
      std::copy_n(row(begin), (end - begin) * width_, to);
    };
    const Buffer<double> turned = pca::multiply({rows_, width_, load}, ritz.vectors, monitor_);
    const std::size_t rank = ritz.values.size();
    parallel_for(rows_, [&](std::size_t r) {
      std::fill_n(std::copy_n(&turned[r * rank], rank, row(r)), width_ - rank, 0.0F);
    });
    return ritz.values;
  }

 private:
  CpuBackend backend_;
  const Monitor& monitor_;
  std::size_t rows_;
  std::size_t width_;
  CpuBackend::Array x_;
  CpuBackend::Array other_;
};

}  // namespace

Buffer<float> leading_eigenvectors(const SlicedMatrix& matrix, std::size_t count,
                                   const Monitor& monitor) {
  monitor.begin("finding eigenvectors", 0);
  Subspace subspace(matrix, count + kSpareVectors, monitor);
  std::vector<double> values = subspace.rayleigh_ritz();
  double before = HUGE_VAL;
  for (std::size_t round = 0; round < kMaxRounds; ++round) {
    double laplacian_sum = 0;
    for (std::size_t k = 0; k < std::min(count, values.size()); ++k) laplacian_sum += 1 - values[k];
    if (before - laplacian_sum < 1e-3 * laplacian_sum + 1e-7) break;
    before = laplacian_sum;
    subspace.filter(values.back());
    values = subspace.rayleigh_ritz();
  }
  Buffer<float> vectors(matrix.rows() * count);
  parallel_for(matrix.rows(), [&](std::size_t row) {
    std::copy_n(subspace.row(row), count, &vectors[row * count]);
  });
  return vectors;
}

}  // namespace cloudcut::ginzburg_landau
