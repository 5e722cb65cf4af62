#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/cluster/start.hpp>

#include <fmt/core.h>

namespace cloudcut::ginzburg_landau {
namespace {

/// For the normalized Laplacian. At 0.5 a vertex resists all its neighbours, and the start stays.
/// Above 1 boundaries straighten, which wears small classes away, and which makes them no truer
/// where classes overlap.
double usual_epsilon(double class_size, double overlap) {
  constexpr double kWidest = 1.5;
  constexpr double kLargeClass = 400;
  constexpr double kSlightOverlap = 0.13;
  const double share = std::min(std::sqrt(class_size / kLargeClass),
                                kSlightOverlap / std::max(overlap, kSlightOverlap));
  return std::max(0.5, kWidest * share);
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
  const double usual = usual_epsilon(1.0 * matrix.rows() / phases.classes(), start.overlap);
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

}  // namespace

Result solve_with(const Engine& engine, const Graph& graph, const Problem& problem,
                  const Options& options) {
  Result result = known_only(graph.vertex_count(), problem);
  const Monitor& monitor = options.monitor;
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
  const Start start = problem.labels.empty()
                          ? Start{spectral_start(matrix, problem.classes, monitor)}
                          : harmonic_start(engine, matrix, phases, labels, monitor);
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
  return result;
}

Result solve(const Graph& graph, const Problem& problem, const Options& options) {
  std::string obstacle = "this cloudcut was built without the CUDA toolkit";
#ifdef CLOUDCUT_HAS_CUDA
  if (options.device != Device::cpu) obstacle = cuda_obstacle();
  if (obstacle.empty()) {
    Result result = solve_with(cuda_engine(), graph, problem, options);
    result.device = Device::cuda;
    return result;
  }
#endif
  if (options.device == Device::cuda) {
    throw DataError(fmt::format("no GPU can be used: {}; set `device` to auto or cpu", obstacle));
  }
  return solve_with(cpu_engine(), graph, problem, options);
}

}  // namespace cloudcut::ginzburg_landau
