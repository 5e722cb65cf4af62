#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/cluster/phases.hpp>

#include <cmath>
#include <utility>

namespace cloudcut::ginzburg_landau {

Buffer<float> Phases::pure(std::span<const std::int32_t> classes) const {
  const std::size_t stride = width();
  Buffer<float> field(classes.size() * stride);
  parallel_for(classes.size(), [&](std::size_t row) {
    float* own = &field[row * stride];
    std::fill_n(own, stride, 0.0F);
    if (classes[row] < 0) return;
    std::fill_n(own, coordinates(), -1 - offset());
    if (classes_ > 2 || classes[row] == 1) own[classes_ > 2 ? classes[row] : 0] = 1 - offset();
  });
  return field;
}

void Phases::decide(std::span<const float> field, std::span<const Index> vertices,
                    Result& result) const {
  const auto decide_row = [&](std::size_t row) {
    const Index vertex = vertices[row];
    if (result.classes[vertex] >= 0) return;
    float best = -HUGE_VALF;
    float second = -HUGE_VALF;
    for (std::size_t k = 0; k < classes_; ++k) {
      const float value = score(&field[row * width()], k);
      second = std::max(second, std::min(best, value));
      if (value > best) result.classes[vertex] = k;
      best = std::max(best, value);
    }
    result.confidence[vertex] = std::min((best - second) / 2, 1.0F);
  };
  parallel_for(vertices.size(), decide_row, 2048);
}

Result known_only(std::size_t vertex_count, const Problem& problem) {
  if (!problem.labels.empty() && problem.labels.size() != vertex_count) {
    throw ConfigError("there must be a label, or -1, for each vertex");
  }
  if (problem.classes == 0) throw ConfigError("there must be a class");
  Result result{Buffer<std::int32_t>(vertex_count, -1), Buffer<double>(vertex_count, NAN)};
  for (std::size_t v = 0; v < problem.labels.size(); ++v) {
    if (problem.labels[v] < 0) continue;
    if (std::cmp_greater_equal(problem.labels[v], problem.classes)) {
      throw ConfigError("a label lies beyond the classes");
    }
    result.classes[v] = problem.labels[v];
    result.confidence[v] = 1;
  }
  return result;
}

}  // namespace cloudcut::ginzburg_landau
