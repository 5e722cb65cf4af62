#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/learning/k_means.hpp>
#include <cloudcut/solvers/problems/cluster/start.hpp>

namespace cloudcut::ginzburg_landau {
namespace {

constexpr std::size_t kMostClustersFound = 20;
constexpr std::size_t kExtraClusters = 4;
constexpr double kWeakEdge = 0.1;

/// k-means pays no heed to the graph, so its boundaries are tidied before their cut is judged.
Buffer<std::int32_t> tidied(const Setting& setting, std::span<const std::int32_t> classes) {
  Scores scores(classes.size() * setting.classes, 0);
  for (std::size_t row = 0; row < classes.size(); ++row) {
    scores[row * setting.classes + classes[row]] = 1;
  }
  return likeliest(setting, diffused(setting, scores, 0.1F, 6));
}

/// The Rayleigh quotient of a column, summed over the edges so that a small one keeps its digits.
/// Separate pieces have the eigenvalue 0, and count as if one weak edge joined them.
double laplacian_eigenvalue(const SlicedMatrix& matrix, std::span<const float> vectors,
                            std::size_t column) {
  const std::size_t count = vectors.size() / matrix.rows();
  const auto at = [&](std::size_t row) -> double { return vectors[row * count + column]; };
  const double rough = parallel_sum(matrix.rows(), [&](std::size_t row) {
    double sum = 0;
    matrix.for_entries(row, [&](Index other, double value) {
      const double ratio = matrix.root_degrees[other] / matrix.root_degrees[row];
      const double step = at(row) * ratio - at(other);
      sum += value / ratio * step * step / 2;
    });
    return sum;
  });
  const double length =
      parallel_sum(matrix.rows(), [&](std::size_t row) { return at(row) * at(row); });
  return kWeakEdge / static_cast<double>(matrix.rows()) + (length > 0 ? rough / length : 1);
}

/// The least normalized cut often takes off a small group, and leaves together rows that differ far
/// more. The group is still a cluster if it is not tiny, its cut is far cleaner than that of
/// k-means, and the next eigenvalue shows that the graph does not break as easily elsewhere.
bool cuts_off_strays(const Setting& setting, std::span<const float> points,
                     std::span<const std::int32_t> spectral, std::span<const std::int32_t> compact,
                     double eigenvalue_ratio) {
  const Cut own = cut_of(setting, spectral);
  const Cut other = cut_of(setting, compact);
  const double size = own.smallest * static_cast<double>(setting.classes);
  const bool is_gap = size > 0.1 && 10 * own.normalized < other.normalized && eigenvalue_ratio > 3;
  return size < 0.4 && !is_gap && other.smallest > 0 &&
         explained_variance(points, spectral, setting.classes) <
             0.9 * explained_variance(points, compact, setting.classes);
}

}  // namespace

Start unlabelled_start(const Setting& setting, const Guide& guide) {
  const SlicedMatrix& matrix = setting.matrix;
  const std::size_t count = std::min(setting.classes + kExtraClusters, matrix.rows());
  const Buffer<float> vectors = leading_eigenvectors(matrix, count, setting.monitor);
  Start spectral{spectral_start(matrix, vectors, setting.classes, setting.monitor),
                 {StartKind::spectral}};
  if (guide.features.empty() || count == setting.classes) return spectral;

  Buffer<float> points(matrix.rows() * guide.width);
  parallel_for(matrix.rows(), [&](std::size_t row) {
    std::copy_n(&guide.features[matrix.vertices[row] * guide.width], guide.width,
                &points[row * guide.width]);
  });
  if (!std::ranges::all_of(points, [](float value) { return std::isfinite(value); })) {
    return spectral;
  }
  Start compact{tidied(setting, k_means(points, guide.width, setting.classes, setting.monitor)),
                {StartKind::k_means}};
  const double ratio = laplacian_eigenvalue(matrix, vectors, setting.classes) /
                       laplacian_eigenvalue(matrix, vectors, setting.classes - 1);
  if (guide.insists || cuts_off_strays(setting, points, spectral.classes, compact.classes, ratio)) {
    return compact;
  }
  return spectral;
}

std::size_t count_clusters(const Graph& graph, const Monitor& monitor) {
  const SlicedMatrix matrix = normalized_weights(graph, solvable_vertices(graph, {}));
  const std::size_t most = std::min(kMostClustersFound, matrix.rows() / 5);
  if (most <= 2) return 2;
  const Buffer<float> vectors = leading_eigenvectors(matrix, most + 1, monitor);
  std::vector<double> values;
  for (std::size_t k = 0; k <= most; ++k) {
    values.push_back(laplacian_eigenvalue(matrix, vectors, k));
  }
  if (values.back() * static_cast<double>(matrix.rows()) < 2 * kWeakEdge) return most;
  std::size_t best = 2;
  for (std::size_t k = 3; k <= most; ++k) {
    if (values[k] / values[k - 1] > values[best] / values[best - 1]) best = k;
  }
  return best;
}

}  // namespace cloudcut::ginzburg_landau
