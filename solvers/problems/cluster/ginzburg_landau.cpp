#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/cluster/start.hpp>

#include <fmt/core.h>

namespace cloudcut::ginzburg_landau {
namespace {

/// For the normalized Laplacian. At 0.5 a vertex resists all its neighbours, and the start stays.
/// Above 1 boundaries straighten, which wears small classes away, and which makes them no truer
/// where classes overlap.
/// A start from a table's features knows more than the graph does, so it is to stay.
double usual_epsilon(double class_size, const Start& start) {
  constexpr double kNarrowest = 0.5;
  constexpr double kWidest = 1.5;
  constexpr double kLargeClass = 400;
  constexpr double kSlightOverlap = 0.13;
  if (!start.evidence.empty()) return kNarrowest;
  const double share = std::min(std::sqrt(class_size / kLargeClass),
                                kSlightOverlap / std::max(start.overlap, kSlightOverlap));
  return std::max(kNarrowest, kWidest * share);
}

Model make_model(const SlicedMatrix& matrix, const Phases& phases, const Options& options,
                 std::span<const std::int32_t> labels, const Start& start) {
  Buffer<std::int32_t> classes = start.classes;
  classes.resize(matrix.padded_rows(), 0);  // a pure class with no edges adds nothing to F
  Model model{phases, 0, Buffer<float>(classes.size(), 0), Buffer<float>(classes.size(), 0),
              phases.pure(classes)};
  double trace = 0;
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    const double degree = matrix.heaviest * matrix.root_degrees[row] * matrix.root_degrees[row];
    trace += model.diagonal[row] = options.laplacian == Laplacian::normalized ? 1 : degree;
    model.labelled[row] = labels[row] >= 0 ? 1 : 0;
  }
  const double usual = usual_epsilon(1.0 * matrix.rows() / phases.classes(), start);
  model.epsilon = options.epsilon.value_or(usual / std::sqrt(trace / matrix.rows()));
  return model;
}

void number_by_first_vertex(std::span<std::int32_t> classes, std::size_t count) {
  std::vector<std::int32_t> numbers(count, -1);
  std::int32_t next = 0;
  for (std::int32_t& k : classes) {
    if (k < 0) continue;
    if (numbers[k] < 0) numbers[k] = next++;
    k = numbers[k];
  }
}

Start choose_start(const Setting& setting, const Problem& problem, const Guide& guide) {
  if (problem.labels.empty()) return unlabelled_start(setting, guide);
  if (guide.features.empty() || std::ranges::min(problem.labels) >= 0) {
    return graph_start(setting, harmonic_scores(setting));
  }
  return (guide.line > 0 ? image_start : table_start)(setting, guide, problem.labels);
}

/// Gives each unknown vertex that has a feature its likeliest class, and counts them.
std::size_t label_unlinked(std::span<const float> evidence, const Guide& guide, Result& result) {
  const std::size_t classes = evidence.size() / result.classes.size();
  const auto is_missing = [](float value) { return !std::isfinite(value); };
  return parallel_sum(result.classes.size(), [&](std::size_t v) -> std::size_t {
    const auto features = guide.features.subspan(v * guide.width, guide.width);
    if (result.classes[v] >= 0 || std::ranges::all_of(features, is_missing)) return 0;
    const auto own = evidence.subspan(v * classes, classes);
    result.classes[v] = static_cast<std::int32_t>(std::ranges::max_element(own) - own.begin());
    result.confidence[v] = std::min(margin_of(own), 1.0F);
    return 1;
  });
}

GuidedResult descend(const Engine& engine, const Graph& graph, const Problem& problem,
                     const Guide& guide, const Options& options) {
  GuidedResult result{known_only(graph.vertex_count(), problem)};
  SlicedMatrix matrix = normalized_weights(graph, solvable_vertices(graph, problem.labels));
  if (problem.labels.empty() && matrix.rows() < problem.classes) {
    throw DataError(fmt::format("{} rows have a neighbour, which is too few for {} clusters",
                                matrix.rows(), problem.classes));
  }
  if (matrix.rows() == 0) return result;
  if (problem.classes == 1) {
    for (const Index vertex : matrix.vertices) {
      result.classes[vertex] = 0;
      result.confidence[vertex] = 1;
    }
    return result;
  }

  const Phases phases(problem.classes);
  Buffer<std::int32_t> labels(matrix.padded_rows(), -1);
  parallel_for(matrix.rows(),
               [&](std::size_t r) { labels[r] = result.classes[matrix.vertices[r]]; });
  const Start start =
      choose_start({engine, matrix, problem.classes, labels, options.monitor}, problem, guide);
  const Model model = make_model(matrix, phases, options, labels, start);
  if (options.laplacian == Laplacian::unnormalized) denormalize(matrix);
  const Minimum minimum = engine.minimize(matrix, model, options);

  phases.decide(minimum.field, matrix.vertices, result);
  // The wells make a region sure of itself, however narrowly the labels gave it its class.
  parallel_for(start.margins.size(), [&](std::size_t row) {
    if (labels[row] >= 0) return;
    const Index vertex = matrix.vertices[row];
    result.confidence[vertex] *=
        result.classes[vertex] == start.classes[row] ? start.margins[row] : 0;
  });
  if (problem.labels.empty()) number_by_first_vertex(result.classes, problem.classes);
  result.descent = minimum.descent;
  result.epsilon = model.epsilon;
  Verdict& verdict = result.verdict.emplace(start.verdict);
  if (!start.evidence.empty()) verdict.unlinked = label_unlinked(start.evidence, guide, result);
  return result;
}

}  // namespace

Result solve_with(const Engine& engine, const Graph& graph, const Problem& problem,
                  const Options& options) {
  return descend(engine, graph, problem, {}, options);
}

Result solve(const Graph& graph, const Problem& problem, const Options& options) {
  return solve_guided(graph, problem, {}, options);
}

GuidedResult solve_guided(const Graph& graph, const Problem& problem, const Guide& guide,
                          const Options& options) {
  std::string obstacle = "this cloudcut was built without the CUDA toolkit";
#ifdef CLOUDCUT_HAS_CUDA
  if (options.device != Device::cpu) obstacle = cuda_obstacle();
  if (obstacle.empty()) {
    GuidedResult result = descend(cuda_engine(), graph, problem, guide, options);
    result.device = Device::cuda;
    return result;
  }
#endif
  if (options.device == Device::cuda) {
    throw DataError(fmt::format("no GPU can be used: {}; set `device` to auto or cpu", obstacle));
  }
  return descend(cpu_engine(), graph, problem, guide, options);
}

}  // namespace cloudcut::ginzburg_landau
