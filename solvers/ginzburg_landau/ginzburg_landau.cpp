#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/ginzburg_landau/start.hpp>

#include <fmt/core.h>

namespace cloudcut::ginzburg_landau {
namespace {

/// For the normalized Laplacian. Below 1 a vertex can resist all its neighbours. Far above,
/// boundaries straighten at the expense of small classes.
constexpr double kEpsilon = 1.5;

Model make_model(const SlicedMatrix& matrix, const Phases& phases, const Options& options,
                 std::span<const std::int32_t> labels, Buffer<std::int32_t> start) {
  start.resize(matrix.padded_rows(), 0);  // a pure class with no edges adds nothing to F
  Model model{phases, 0, Buffer<float>(start.size(), 0), Buffer<float>(start.size(), 0),
              phases.pure(start)};
  double trace = 0;
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    const double degree = matrix.heaviest * matrix.root_degrees[row] * matrix.root_degrees[row];
    trace += model.diagonal[row] = options.laplacian == Laplacian::normalized ? 1 : degree;
    model.labelled[row] = labels[row] >= 0 ? 1 : 0;
  }
  model.epsilon = options.epsilon.value_or(kEpsilon / std::sqrt(trace / matrix.rows()));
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
  const Model model =
      make_model(matrix, phases, options, labels,
                 problem.labels.empty() ? spectral_start(matrix, problem.classes, monitor)
                                        : harmonic_start(engine, matrix, phases, labels, monitor));
  if (options.laplacian == Laplacian::unnormalized) denormalize(matrix);
  const Minimum minimum = engine.minimize(matrix, model, options);

  phases.decide(minimum.field, matrix.vertices, result);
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
