// The eigenvectors come from subspace iteration with a Chebyshev filter. Unlike Lanczos, a block
// method finds every copy of the eigenvalue that a graph of several components repeats.

#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/ginzburg_landau/cpu.hpp>
#include <cloudcut/solvers/ginzburg_landau/start.hpp>
#include <cloudcut/solvers/pca/products.hpp>
#include <cloudcut/solvers/symmetric_eigen.hpp>

#include <numeric>

namespace cloudcut::ginzburg_landau {
namespace {

constexpr std::size_t kSpareVectors = 4;
constexpr std::size_t kMaxRounds = 50;
constexpr double kMaxDegree = 300;
/// How much a round may favour one vector over another. Much more, and float would lose the lesser.
constexpr double kGain = 300;
constexpr std::size_t kMaxLloydSteps = 100;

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
    parallel_for(rows_, [&](std::size_t row) {
      Random random(0, matrix.vertices[row]);
      for (std::size_t k = 0; k < width_; ++k) x_[row * width_ + k] = random.uniform(-1, 1);
    });
  }

  const float* row(std::size_t number) const { return &x_[number * width_]; }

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
        to = std::copy_n(&other_[r * width_], width_, std::copy_n(row(r), width_, to));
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
      std::fill_n(std::copy_n(&turned[r * rank], rank, &x_[r * width_]), width_ - rank, 0.0F);
    });
    return ritz.values;
  }

 private:
  CpuBackend backend_;
  const Monitor& monitor_;
  std::size_t rows_;
  std::size_t width_;
  Buffer<float> x_;
  Buffer<float> other_;
};

double dot(const double* a, const double* b, std::size_t size) {
  return std::inner_product(a, a + size, b, 0.0);
}

void normalize(double* vector, std::size_t size) {
  const double length = std::sqrt(dot(vector, vector, size));
  for (std::size_t k = 0; k < size && length > 0; ++k) vector[k] /= length;
}

/// Each row of the leading `count` eigenvectors of A, scaled to length 1.
Buffer<double> directions(const SlicedMatrix& matrix, std::size_t count, const Monitor& monitor) {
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
  Buffer<double> points(matrix.rows() * count);
  parallel_for(matrix.rows(), [&](std::size_t row) {
    std::copy_n(subspace.row(row), count, &points[row * count]);
    normalize(&points[row * count], count);
  });
  return points;
}

/// As many points as they have coordinates, each the farthest from the span of those before it.
std::vector<double> seeds(std::span<const double> points, std::size_t count,
                          const Monitor& monitor) {
  std::vector<double> centres;
  std::vector<double> basis(count * count);
  Buffer<double> explained(points.size() / count, 0);
  for (std::size_t k = 0; k < count; ++k) {
    monitor.check();
    const double* seed = &points[(std::ranges::min_element(explained) - explained.begin()) * count];
    centres.insert(centres.end(), seed, seed + count);
    double* axis = &basis[k * count];
    std::copy_n(seed, count, axis);
    for (std::size_t j = 0; j < k; ++j) {
      const double along = dot(axis, &basis[j * count], count);
      for (std::size_t i = 0; i < count; ++i) axis[i] -= along * basis[j * count + i];
    }
    normalize(axis, count);
    parallel_for(explained.size(), [&](std::size_t row) {
      const double along = dot(&points[row * count], axis, count);
      explained[row] += along * along;
    });
  }
  return centres;
}

}  // namespace

Buffer<std::int32_t> spectral_start(const SlicedMatrix& matrix, std::size_t clusters,
                                    const Monitor& monitor) {
  const Buffer<double> points = directions(matrix, clusters, monitor);
  std::vector<double> centres = seeds(points, clusters, monitor);
  Buffer<std::int32_t> classes(matrix.rows(), -1);
  const auto reassign = [&](std::size_t row) -> std::size_t {
    const std::int32_t before = classes[row];
    double best = -HUGE_VAL;
    for (std::size_t k = 0; k < clusters; ++k) {
      const double cosine = dot(&points[row * clusters], &centres[k * clusters], clusters);
      if (cosine > best) classes[row] = k;
      best = std::max(best, cosine);
    }
    return classes[row] != before ? 1 : 0;
  };
  for (std::size_t step = 0; step < kMaxLloydSteps; ++step) {
    monitor.check();
    if (parallel_sum(classes.size(), reassign, 1024) == 0) break;
    std::ranges::fill(centres, 0);
    for (std::size_t row = 0; row < classes.size(); ++row) {
      double* centre = &centres[classes[row] * clusters];
      for (std::size_t i = 0; i < clusters; ++i) centre[i] += points[row * clusters + i];
    }
    for (std::size_t k = 0; k < clusters; ++k) normalize(&centres[k * clusters], clusters);
  }
  return classes;
}

}  // namespace cloudcut::ginzburg_landau
