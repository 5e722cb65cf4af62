#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/core/simd.hpp>
#include <cloudcut/solvers/learning/products.hpp>
#include <cloudcut/solvers/learning/symmetric_eigen.hpp>
#include <cloudcut/solvers/problems/cluster/nystrom.hpp>
#include <cloudcut/solvers/problems/cluster/splitting.hpp>

#include <numeric>

namespace cloudcut::ginzburg_landau {
namespace {

constexpr std::size_t kRowsPerTask = 2048;
constexpr double kEpsilon = 1;
/// The width of the Gaussian is the typical distance within which a sample has this share of all.
constexpr double kNearShare = 0.1;

/// The squared distances from a point to `count` samples, which are stored a feature at a time.
CLOUDCUT_VECTORIZED
void distances_to(const double* __restrict samples, std::size_t count, const double* point,
                  std::size_t width, double* __restrict squares) {
  std::fill_n(squares, count, 0.0);
  for (std::size_t f = 0; f < width; ++f) {
    for (std::size_t s = 0; s < count; ++s) {
      const double difference = samples[f * count + s] - point[f];
      squares[s] += difference * difference;
    }
  }
}

/// The weights from every row to the first `count` of `sample`.
Buffer<double> weights_to(const Features& features, std::span<const Index> rows,
                          std::span<const Index> sample, const Monitor& monitor) {
  const std::size_t count = sample.size();
  const std::size_t width = features.width();
  std::vector<double> samples(width * count);
  std::vector<double> point(width);
  for (std::size_t s = 0; s < count; ++s) {
    features.load(rows[sample[s]], rows[sample[s]] + 1, point.data());
    for (std::size_t f = 0; f < width; ++f) samples[f * count + s] = point[f];
  }
  Buffer<double> weights(rows.size() * count);
  const auto measure = [&](std::size_t begin, std::size_t end) {
    monitor.check();
    std::vector<double> own(width);
    for (std::size_t r = begin; r < end; ++r) {
      features.load(rows[r], rows[r] + 1, own.data());
      distances_to(samples.data(), count, own.data(), width, &weights[r * count]);
    }
  };
  parallel_blocks(rows.size(), measure, kRowsPerTask);

  double variance = 0;
  for (const Index r : sample) {
    std::vector<double> squares(&weights[r * count], &weights[r * count] + count);
    std::ranges::sort(squares);
    variance += squares[static_cast<std::size_t>(std::ceil(kNearShare * (count - 1)))] / count;
  }
  if (!std::isfinite(variance)) throw DataError("the features are too large to square");
  const double rate = variance > 0 ? 1 / variance : 1;
  parallel_for(weights.size(), [&](std::size_t i) { weights[i] = std::exp(-rate * weights[i]); });
  return weights;
}

/// With C the weights to the sample and A those within it, W is about C A^-1 C'. Returns the
/// eigenpairs of D^-1/2 W D^-1/2, whose vectors have a row for each of the `rows`.
std::pair<std::vector<double>, Buffer<double>> spectrum(const Features& features,
                                                        std::span<const Index> rows,
                                                        std::size_t count, const Monitor& monitor) {
  std::vector<Index> sample(rows.size());
  std::iota(sample.begin(), sample.end(), 0);
  Random random(0);
  for (std::size_t s = 0; s < count; ++s) {
    std::swap(sample[s], sample[s + random.below(rows.size() - s)]);
  }
  sample.resize(count);
  Buffer<double> c = weights_to(features, rows, sample, monitor);
  std::vector<double> a;
  for (const Index r : sample) a.insert(a.end(), &c[r * count], &c[r * count] + count);
  const Eigenpairs root = whitening(a, count, 1e-8);

  // The degrees are C A^-1 C' 1, and A^-1 is root root'.
  std::vector<double> sums(count);
  for (std::size_t r = 0; r < rows.size(); ++r) {
    for (std::size_t s = 0; s < count; ++s) sums[s] += c[r * count + s];
  }
  std::vector<double> masses(count);
  const std::size_t rank = root.values.size();
  for (std::size_t j = 0; j < rank; ++j) {
    double along = 0;
    for (std::size_t s = 0; s < count; ++s) along += root.vectors[s * rank + j] * sums[s];
    for (std::size_t s = 0; s < count; ++s) masses[s] += root.vectors[s * rank + j] * along;
  }
  parallel_for(rows.size(), [&](std::size_t r) {
    // The estimate can be negative, but a row weighs 1 to itself.
    const double degree = dot(masses.data(), &c[r * count], count);
    const double scale = 1 / std::sqrt(std::max(degree, 1.0));
    for (std::size_t s = 0; s < count; ++s) c[r * count + s] *= scale;
  });

  const pca::Rows scaled{rows.size(), count, [&](std::size_t begin, std::size_t end, double* to) {
                           std::copy_n(&c[begin * count], (end - begin) * count, to);
                         }};
  monitor.begin("finding eigenvectors", 2 * rows.size());
  Eigenpairs pairs = generalized_eigen(pca::scatter_matrix(scaled, monitor), count, root);
  for (std::size_t i = 0; i < pairs.vectors.size(); ++i) {
    const double value = pairs.values[i % rank];
    pairs.vectors[i] *= value > 1e-7 * pairs.values[0] ? 1 / std::sqrt(value) : 0;
  }
  return {pairs.values, pca::multiply(scaled, pairs.vectors, monitor)};
}

CLOUDCUT_VECTORIZED
double expansion(const double* basis, const double* coefficients, std::size_t rank) {
  return dot<4>(basis, coefficients, rank);
}

/// A u in the span, as a coefficient for each coordinate and eigenvector.
struct Point {
  std::vector<double> coefficients;
  Buffer<float> field{};
  double energy = 0;
  /// Of the wells and the fidelity, with respect to the coefficients.
  std::vector<double> gradient{};
};

struct Scheme {
  const Phases& phases;
  std::span<const std::int32_t> labels;
  Buffer<float> y;
  std::vector<double> eigenvalues;  ///< of L
  Buffer<double> basis;
  double epsilon;
  double fidelity;

  Point at(std::vector<double> coefficients) const {
    const std::size_t rank = eigenvalues.size();
    const std::size_t size = coefficients.size();
    Point point{std::move(coefficients), Buffer<float>(y.size()), 0, std::vector<double>(size)};
    const auto sum_block = [&](std::size_t begin, std::size_t end) {
      Point part{{}, {}, 0, std::vector<double>(size)};
      for (std::size_t row = begin; row < end; ++row) {
        for (std::size_t k = 0; k < phases.coordinates(); ++k) {
          const double x = expansion(&basis[row * rank], &point.coefficients[k * rank], rank);
          const double u = x + phases.offset();
          const double miss = labels[row] < 0 ? 0 : x - y[row * phases.width() + k];
          point.field[row * phases.width() + k] = x;
          part.energy += (u * u - 1) * (u * u - 1) / (4 * epsilon) + fidelity / 2 * miss * miss;
          const double slope = u * (u * u - 1) / epsilon + fidelity * miss;
          add_multiple(&part.gradient[k * rank], slope, &basis[row * rank], rank);
        }
      }
      return part;
    };
    const std::size_t block = std::max(kRowsPerTask, labels.size() / 64);
    for (const Point& part : parallel_map_blocks(labels.size(), sum_block, block)) {
      point.energy += part.energy;
      add_multiple(point.gradient.data(), 1, part.gradient.data(), size);
    }
    for (std::size_t i = 0; i < size; ++i) {
      const double a = point.coefficients[i];
      point.energy += epsilon / 2 * eigenvalues[i % rank] * a * a;
    }
    return point;
  }

  Point step(const Point& from, double shift) const {
    const std::size_t rank = eigenvalues.size();
    std::vector<double> means(rank);  // coordinates keep their sum
    for (std::size_t k = 0; k < phases.coordinates() && phases.classes() > 2; ++k) {
      add_multiple(means.data(), 1.0 / phases.classes(), &from.gradient[k * rank], rank);
    }
    std::vector<double> next(from.coefficients.size());
    for (std::size_t i = 0; i < next.size(); ++i) {
      next[i] = (shift * from.coefficients[i] - from.gradient[i] + means[i % rank]) /
                (shift + epsilon * eigenvalues[i % rank]);
    }
    return at(std::move(next));
  }
};

std::vector<Index> usable_rows(const Graph& graph, const Features& features,
                               const Problem& problem) {
  const Buffer<std::uint8_t> solvable = solvable_vertices(graph, problem.labels);
  std::vector<Index> rows;
  std::vector<double> point(features.width());
  for (Index row = 0; row < solvable.size(); ++row) {
    features.load(row, row + 1, point.data());
    const bool finite = std::ranges::all_of(point, [](double v) { return std::isfinite(v); });
    if (finite && solvable[row] != 0) rows.push_back(row);
  }
  return rows;
}

}  // namespace

Result solve_nystrom(const Graph& graph, const Features& features, std::size_t samples,
                     const Problem& problem, const Options& options) {
  if (problem.labels.empty() || samples == 0 || features.rows() != graph.vertex_count()) {
    throw ConfigError("the Nystrom scheme needs labels, samples, and features for each vertex");
  }
  Result result = known_only(graph.vertex_count(), problem);
  const std::vector<Index> rows = usable_rows(graph, features, problem);
  if (rows.empty()) return result;
  std::vector<std::int32_t> labels(rows.size());
  for (std::size_t r = 0; r < rows.size(); ++r) labels[r] = problem.labels[rows[r]];

  auto [values, basis] = spectrum(features, rows, std::min(samples, rows.size()), options.monitor);
  for (double& value : values) value = std::max(1 - value, 0.0);
  const Phases phases(problem.classes);
  result.epsilon = options.epsilon.value_or(kEpsilon);
  const Scheme scheme{phases,           labels,         phases.pure(labels), values,
                      std::move(basis), result.epsilon, options.fidelity};

  // From u = 0, the first step is the projection of the labels.
  Point point = scheme.at(std::vector<double>(phases.coordinates() * values.size()));
  StepControl control(options, result.epsilon, point.energy, 1e-12 * point.energy);
  while (!control.done()) {
    Point trial = scheme.step(point, control.shift());
    if (control.accept(trial.energy)) point = std::move(trial);
  }
  phases.decide(point.field, rows, result);
  result.descent = control.descent();
  return result;
}

}  // namespace cloudcut::ginzburg_landau
