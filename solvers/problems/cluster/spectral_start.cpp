#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/cluster/start.hpp>

#include <numeric>
#include <tuple>

namespace cloudcut::ginzburg_landau {
namespace {

constexpr std::size_t kMaxLloydSteps = 50;

void normalize(double* vector, std::size_t size) {
  const double length = std::sqrt(dot<4>(vector, vector, size));
  for (std::size_t k = 0; k < size && length > 0; ++k) vector[k] /= length;
}

/// The first `count` of each row's `width` numbers, scaled to length 1.
Buffer<double> directions(std::span<const float> vectors, std::size_t width, std::size_t count) {
  Buffer<double> points(vectors.size() / width * count);
  parallel_for(vectors.size() / width, [&](std::size_t row) {
    std::copy_n(&vectors[row * width], count, &points[row * count]);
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
      const double along = dot<4>(axis, &basis[j * count], count);
      for (std::size_t i = 0; i < count; ++i) axis[i] -= along * basis[j * count + i];
    }
    normalize(axis, count);
    parallel_for(explained.size(), [&](std::size_t row) {
      const double along = dot<4>(&points[row * count], axis, count);
      explained[row] += along * along;
    });
  }
  return centres;
}

/// Spherical k-means, into as many clusters as the points have coordinates.
Buffer<std::int32_t> spherical_k_means(std::span<const double> points, std::size_t clusters,
                                       const Monitor& monitor) {
  std::vector<double> centres = seeds(points, clusters, monitor);
  Buffer<std::int32_t> classes(points.size() / clusters, -1);
  const auto reassign = [&](std::size_t row) -> std::size_t {
    const std::int32_t before = classes[row];
    double best = -HUGE_VAL;
    for (std::size_t k = 0; k < clusters; ++k) {
      const double cosine = dot<4>(&points[row * clusters], &centres[k * clusters], clusters);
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

/// A cluster's share of the normalized cut. An empty one costs more than any other.
double leak(double inside, double volume) { return volume > 0 ? 1 - inside / volume : 2; }

/// Merges `count` clusters down to `wanted`, each time the two that leave the least normalized cut,
/// and returns that cut.
double merge_down(const SlicedMatrix& matrix, std::span<std::int32_t> classes, std::size_t count,
                  std::size_t wanted) {
  std::vector<double> links(count * count);
  std::vector<double> volumes(count);
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    matrix.for_entries(row, [&](Index other, double value) {
      const double weight = value * matrix.root_degrees[row] * matrix.root_degrees[other];
      links[classes[row] * count + classes[other]] += weight;
      volumes[classes[row]] += weight;
    });
  }
  const auto link = [&](std::size_t a, std::size_t b) -> double& { return links[a * count + b]; };
  const auto cost = [&](std::size_t a) { return leak(link(a, a), volumes[a]); };
  std::vector<std::int32_t> alive(count);
  std::iota(alive.begin(), alive.end(), 0);
  while (alive.size() > wanted) {
    std::tuple<double, std::int32_t, std::int32_t> best{HUGE_VAL, 0, 0};
    for (const std::int32_t a : alive) {
      for (const std::int32_t b : alive) {
        const double both = leak(link(a, a) + link(b, b) + 2 * link(a, b), volumes[a] + volumes[b]);
        if (a < b) best = std::min(best, {both - cost(a) - cost(b), a, b});
      }
    }
    const auto [change, into, from] = best;
    for (std::size_t k = 0; k < count; ++k) link(into, k) += link(from, k);
    for (std::size_t k = 0; k < count; ++k) link(k, into) += link(k, from);
    volumes[into] += volumes[from];
    std::ranges::replace(classes, from, into);
    std::erase(alive, from);
  }
  for (std::int32_t& k : classes) k = std::ranges::lower_bound(alive, k) - alive.begin();
  double cut = 0;
  for (const std::int32_t k : alive) cut += cost(k);
  return cut;
}

}  // namespace

Buffer<std::int32_t> spectral_start(const SlicedMatrix& matrix, std::span<const float> vectors,
                                    std::size_t clusters, const Monitor& monitor) {
  const std::size_t most = vectors.size() / matrix.rows();
  Buffer<std::int32_t> best;
  double least_cut = HUGE_VAL;
  for (std::size_t count = clusters; count <= most; ++count) {
    Buffer<std::int32_t> classes =
        spherical_k_means(directions(vectors, most, count), count, monitor);
    if (const double cut = merge_down(matrix, classes, count, clusters); cut < least_cut) {
      least_cut = cut;
      best = std::move(classes);
    }
  }
  return best;
}

}  // namespace cloudcut::ginzburg_landau
