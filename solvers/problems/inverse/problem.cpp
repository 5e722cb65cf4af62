#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/methods/pdhg/linear_operator.hpp>
#include <cloudcut/solvers/methods/variation.hpp>
#include <cloudcut/solvers/problems/inverse/problem.hpp>

#include <fmt/core.h>

namespace cloudcut::least_squares {
namespace {

void require_finite(bool finite, std::string_view kind, std::size_t i, const std::string& cause) {
  if (!finite) throw DataError({"", fmt::format("{} {}", kind, i + 1)}, cause);
}

}  // namespace

void validate(const Graph& graph, const Problem& problem) {
  const std::size_t count = graph.vertex_count();
  const Matrix& matrix = problem.matrix;
  if (problem.terms.size() != count || matrix.rows() != problem.observations.size() ||
      (problem.coupled() && matrix.columns() != count)) {
    throw DataError(fmt::format(
        "a {} by {} operator does not fit {} observations, {} vertices and {} vertex terms",
        matrix.rows(), matrix.columns(), problem.observations.size(), count, problem.terms.size()));
  }
  validate_strength(problem.strength);
  if (!(problem.lower <= problem.upper && problem.lower < kInfinity &&
        problem.upper > -kInfinity)) {
    throw ConfigError(fmt::format("no value lies between {} and {}", problem.lower, problem.upper));
  }
  const std::string unusable = "it holds a number that is not finite, or too large to square";
  for (std::size_t i = 0; i < matrix.rows(); ++i) {
    const double y = problem.observations[i];
    require_finite(std::isfinite(y * y), "observation", i, unusable);
  }
  for (std::size_t c = 0; c < matrix.columns(); ++c) {
    require_finite(std::isfinite(matrix.squared_norm(c)), "operator column", c, unusable);
  }
  const std::string bad_term = "a weight is negative, or a weight or value is not finite";
  parallel_for(count, [&](std::size_t v) {
    const auto [mass, target, sparsity] = problem.terms[v];
    require_finite(mass >= 0 && sparsity >= 0 && std::isfinite(mass + sparsity + target), "row", v,
                   bad_term);
  });
}

Problem tie(const Problem& problem, const Buckets& groups) {
  Problem tied{problem.coupled() ? problem.matrix.sum_columns(groups) : Matrix(),
               problem.observations,
               Buffer<VertexTerm>(groups.size()),
               problem.lower,
               problem.upper,
               problem.strength};
  parallel_for(groups.size(), [&](std::size_t g) {
    const double first = problem.terms[groups[g][0]].target;
    VertexTerm sum;
    for (const Index v : groups[g]) {
      const VertexTerm& term = problem.terms[v];
      sum.mass += term.mass;
      sum.target += term.mass * (term.target - first);
      sum.sparsity += term.sparsity;
    }
    sum.target = first + (sum.mass > 0 ? sum.target / sum.mass : 0);
    tied.terms[g] = sum;
  });
  return tied;
}

Buffer<double> residual(const Problem& problem, std::span<const double> x) {
  Buffer<double> r(problem.matrix.rows());
  if (problem.coupled()) problem.matrix.multiply(x, r);
  parallel_for(r.size(), [&](std::size_t i) { r[i] = problem.observations[i] - r[i]; });
  return r;
}

double objective(const Graph& graph, const Problem& problem, std::span<const double> x,
                 std::span<const double> residual) {
  const double variation = parallel_sum(graph.edge_count(), [&](std::size_t e) {
    return graph.weight(e) * std::abs(x[graph.edges()[e].u] - x[graph.edges()[e].v]);
  });
  return 0.5 * parallel_dot(residual, residual) +
         parallel_sum(x.size(), [&](std::size_t v) { return problem.terms[v].value(x[v]); }) +
         problem.strength * variation;
}

// Since <y, A x> is at most |A' y|_1 max |x|, smaller values than this could not explain the data.
double magnitude(const Problem& problem) {
  const auto sum = [&](const auto& part) {
    return parallel_sum(problem.terms.size(),
                        [&](std::size_t v) { return part(problem.terms[v]); });
  };
  const double mass = sum([](const VertexTerm& term) { return term.mass; });
  const double mean =
      mass > 0 ? sum([](const VertexTerm& term) { return term.mass * term.target; }) / mass : 0;
  double energy =
      sum([&](const VertexTerm& term) { return term.slope(mean) * (mean - term.target); });
  double pull = sum([&](const VertexTerm& term) { return std::abs(term.slope(mean)); });
  if (problem.coupled()) {
    Buffer<double> product(problem.terms.size());
    problem.matrix.multiply_transposed(problem.observations, product);
    for (const double y : problem.observations) energy += y * y;
    for (const double entry : product) pull += std::abs(entry);
  }
  return std::isnormal(energy / pull) ? energy / pull : 1;
}

Buffer<double> curvature_bounds(const Matrix& matrix) {
  Buffer<double> bounds(matrix.columns());
  // With unit columns, A A' has the same largest eigenvalue as A' A.
  const auto normalized = [&](std::span<const double> y, std::span<double> product) {
    matrix.multiply_transposed(y, bounds);
    for (std::size_t c = 0; c < bounds.size(); ++c) {
      if (matrix.squared_norm(c) > 0) bounds[c] /= matrix.squared_norm(c);
    }
    matrix.multiply(bounds, product);
  };
  const double factor = matrix.rows() > 0 ? pdhg::largest_eigenvalue(matrix.rows(), normalized) : 0;
  for (std::size_t c = 0; c < bounds.size(); ++c) bounds[c] = factor * matrix.squared_norm(c);
  return bounds;
}

}  // namespace cloudcut::least_squares
