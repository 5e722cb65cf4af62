#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/methods/pdhg/graph_splitting.hpp>
#include <cloudcut/solvers/problems/denoise/pdhg.hpp>

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <utility>

namespace cloudcut::pdhg {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

double mass_of(const VectorDenoiseProblem& problem, std::size_t v, std::size_t c) {
  if (std::isnan(problem.observed[v * problem.width + c])) return 0;
  return problem.masses.empty() ? 1 : problem.masses[v];
}

/// The observations of one coordinate in one connected component.
struct ObservedRange {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  bool empty() const { return low > high; }
  double middle() const { return empty() ? kNan : low + (high - low) / 2; }
};

/// The problem with each component's observations centred, which keeps the digits of values far
/// from 0, and makes a component that has one value or none exact from the start.
struct Centred {
  Centred(const Graph& graph, const VectorDenoiseProblem& problem)
      : width(problem.width), parts(connected_components(graph)), spans(parts.count * width) {
    Buffer<double> by_row(problem.observed.size());
    Buffer<double> mass_by_row(by_row.size());
    for (std::size_t v = 0; v < graph.vertex_count(); ++v) {
      for (std::size_t c = 0; c < width; ++c) {
        if (mass_of(problem, v, c) == 0) continue;
        const double y = problem.observed[v * width + c];
        ObservedRange& span = spans[parts.of_vertex[v] * width + c];
        span = {std::min(span.low, y), std::max(span.high, y)};
        reach = std::max(reach, span.high - span.low);
      }
    }
    parallel_for(graph.vertex_count(), [&](std::size_t v) {
      for (std::size_t c = 0, i = v * width; c < width; ++c, ++i) {
        const double mass = mass_of(problem, v, c);
        by_row[i] = mass > 0 ? problem.observed[i] - centre(v, c) : 0;
        // Nothing moves a component with no observation, so a mass there changes nothing. It keeps
        // the problem strongly convex.
        mass_by_row[i] = std::isnan(centre(v, c)) ? 1 : mass;
      }
    });
    observed = to_order(graph, by_row, width);
    masses = to_order(graph, mass_by_row, width);
  }

  double centre(std::size_t v, std::size_t c) const {
    return spans[parts.of_vertex[v] * width + c].middle();
  }

  std::size_t width;
  Components parts;
  std::vector<ObservedRange> spans;
  double reach = 0;  ///< the widest span: some optimum lies within half of it from 0
  Buffer<double> observed;
  Buffer<double> masses;
};

class DenoiseSplitting : public GraphSplitting {
 public:
  DenoiseSplitting(const Graph& graph, const VectorDenoiseProblem& problem, const Centred& data,
                   const GraphOptions& options)
      : GraphSplitting(graph, problem.strength, problem.width, problem.norm, options),
        y_(data.observed),
        masses_(data.masses),
        bound_(data.reach / 2) {
    std::copy(y_.begin(), y_.end(), x_.begin());
  }

  std::span<const double> x() const { return x_; }

  double total_mass() const {
    return parallel_sum(masses_.size(), [&](std::size_t i) { return masses_[i]; });
  }

  Conditioning conditioning() const override {
    if (masses_.empty()) return {};
    return conditioning_for(*std::min_element(masses_.begin(), masses_.end()),
                            total_mass() / masses_.size());
  }

  void primal_step(double tau, double theta) override {
    const auto block = [&](std::size_t begin, std::size_t end) {
      with_width(variation_.width, [&, tau, theta](auto width) {
        for (std::size_t v = begin; v < end; ++v) {
          const double step = tau * steps_[v];
          for (std::size_t c = 0, i = v * width; c < width; ++c, ++i) {
            const double force = masses_[i] * (y_[i] - x_[i]) - outflow_[i];
            const double move = step * force / (1 + step * masses_[i]);
            extrapolated_[i] = x_[i] + (1 + theta) * move;
            x_[i] += move;
          }
        }
      });
    };
    parallel_blocks(steps_.size(), block);
  }

  Measurement measure() override {
    return measurement(parallel_sum(x_.size(), [&](std::size_t i) {
      const double work = outflow_[i] * x_[i];
      if (masses_[i] == 0) return GapTerms{0, work + bound_ * std::abs(outflow_[i]), work};
      const double misfit = x_[i] - y_[i];
      const double imbalance = masses_[i] * misfit + outflow_[i];
      return GapTerms{masses_[i] * misfit * misfit / 2, imbalance * imbalance / masses_[i] / 2,
                      work};
    }));
  }

 private:
  std::span<const double> y_;
  std::span<const double> masses_;
  double bound_;
};

void validate(const Graph& graph, const VectorDenoiseProblem& problem) {
  const std::size_t count = graph.vertex_count();
  if (problem.width == 0 || problem.observed.size() != count * problem.width) {
    throw DataError(fmt::format("{} values are not {} for each of {} vertices",
                                problem.observed.size(), problem.width, count));
  }
  Buffer<double> coordinate(count);
  for (std::size_t c = 0; c < problem.width; ++c) {
    parallel_for(count,
                 [&](std::size_t v) { coordinate[v] = problem.observed[v * problem.width + c]; });
    cloudcut::validate(graph, {coordinate, problem.masses, problem.strength});
  }
}

std::size_t count_regions(const Graph& graph, std::span<const double> x, std::size_t width,
                          double tolerance) {
  const Components regions = connected_components(graph, [&](std::size_t e) {
    const auto [u, v] = graph.edges()[e];
    for (std::size_t c = 0; c < width; ++c) {
      if (std::abs(x[u * width + c] - x[v * width + c]) > tolerance) return false;
    }
    return graph.weight(e) > 0;
  });
  std::vector<bool> has_value(regions.count);
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (!std::isnan(x[i])) has_value[regions.of_vertex[i / width]] = true;
  }
  return std::count(has_value.begin(), has_value.end(), true);
}

}  // namespace

DenoiseSolution solve(const Graph& graph, const VectorDenoiseProblem& problem,
                      const GraphOptions& options) {
  validate(graph, problem);
  const Centred data(graph, problem);
  DenoiseSplitting splitting(graph, problem, data, options);
  auto [certificate, history] = iterate(splitting, options.method);

  const std::size_t width = problem.width;
  Buffer<double> values = to_rows(graph, splitting.x(), width);
  parallel_for(graph.vertex_count(), [&](std::size_t v) {
    for (std::size_t c = 0, i = v * width; c < width; ++c, ++i) {
      const bool moved = values[i] != problem.observed[i] - data.centre(v, c);
      values[i] = moved ? values[i] + data.centre(v, c) : problem.observed[i];
    }
  });
  const double excess = certificate.gap.value_or(0) * certificate.objective;
  const std::size_t regions =
      count_regions(graph, values, width, std::sqrt(2 * excess / splitting.total_mass()));
  return {{std::move(values), regions, certificate},
          {splitting.preconditioner(), std::move(history)}};
}

}  // namespace cloudcut::pdhg
