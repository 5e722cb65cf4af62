// The paper keeps an auxiliary z at both ends of every edge. With weights W = w_uv / degree_u in
// its average, each is  anchor_u - step_u flow_uv / W,  so one anchor per vertex and one flow per
// edge give the same iterates in half the memory:
//
//   x       = prox of h at  anchor - step * outflow
//   reflect = 2 x - step * gradient - anchor
//   anchor += relaxation * (reflect - x)
//   flow   += relaxation * (clip(flow + conductance * (reflect_u - reflect_v)) - flow)

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/solvers/methods/pfdr/pfdr.hpp>
#include <cloudcut/solvers/methods/variation.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace cloudcut::pfdr {
namespace {

constexpr std::size_t kVertexBlock = 4096;
constexpr std::size_t kLeastInterval = 10;
/// The step, in units of the scale, of a vertex that neither f nor an edge holds back.
constexpr double kFreeStep = 1e6;
/// One adaptation changes the scale by at most this factor.
constexpr double kMostRescaling = 4;

/// A maximum, for parallel_sum.
struct Largest {
  double value = 0;
  void operator+=(const Largest& other) { value = std::max(value, other.value); }
};

class Splitting {
 public:
  Splitting(const Graph& graph, double strength, Objective& objective, State& state)
      : graph_(graph),
        strength_(strength),
        objective_(objective),
        state_(state),
        width_(objective.width()),
        adjacency_(graph),
        degrees_(graph.vertex_count()),
        steps_(graph.vertex_count()),
        conductances_(graph.edge_count()),
        anchors_(state.values),
        reflected_(state.values.size()),
        marked_values_(state.values) {
    state.flow.resize(graph.edge_count() * width_, 0.0);
    clip_flow();
    marked_flow_ = state.flow;
    parallel_for(degrees_.size(), [&](std::size_t v) {
      degrees_[v] = 0;
      for (const Arc& arc : adjacency_.of(v)) degrees_[v] += capacity(arc.edge());
      steps_[v] = step(v);
    });
    set_conductances();
    // This makes the anchors x - step * gradient, as they are at a fixed point.
    objective_.prepare(state.values);
    in_blocks([&](std::size_t begin, std::size_t end) { reflect(begin, end, 1); });
  }

  void primal_step() {
    const bool coupled = objective_.coupled();
    in_blocks([&](std::size_t begin, std::size_t end) {
      width_ == 1 ? gather<1>(begin, end) : gather<0>(begin, end);
      objective_.prox(begin, std::span(steps_).subspan(begin, end - begin),
                      block(state_.values, begin, end));
      if (!coupled) reflect(begin, end, relaxation_);
    });
    if (!coupled) return;
    objective_.prepare(state_.values);
    in_blocks([&](std::size_t begin, std::size_t end) { reflect(begin, end, relaxation_); });
  }

  void dual_step() {
    parallel_blocks(graph_.edge_count(), [&](std::size_t begin, std::size_t end) {
      width_ == 1 ? move_flow<1>(begin, end) : move_flow<0>(begin, end);
    });
  }

  /// Relaxation overshoots the capacities.
  void clip_flow() {
    parallel_for(graph_.edge_count(), [&](std::size_t e) {
      for (double& flow : block(state_.flow, e, e + 1)) flow = clip(flow, capacity(e));
    });
  }

  /// The distance from a fixed point after a primal step, in the units of the values.
  double largest_move() const {
    Largest largest = parallel_sum(reflected_.size(), [&](std::size_t i) {
      return Largest{std::abs(reflected_[i] - state_.values[i])};
    });
    largest += parallel_sum(graph_.edge_count(), [&](std::size_t e) {
      const auto [u, v] = graph_.edges()[e];
      Largest move;
      for (std::size_t k = 0; k < width_ && conductances_[e] > 0; ++k) {
        const double flow = state_.flow[e * width_ + k];
        const double drop = reflected_[u * width_ + k] - reflected_[v * width_ + k];
        move +=
            {std::abs(clip(flow + conductances_[e] * drop, capacity(e)) - flow) / conductances_[e]};
      }
      return move;
    });
    return largest.value;
  }

  /// Reconditions: moves the scale towards the one at which values and flows have come equally far
  /// since the last time, each in its own metric.
  void rescale() {
    const double primal = parallel_sum(degrees_.size(), [&](std::size_t v) {
      return degrees_[v] * advance_mark(state_.values, marked_values_, v);
    });
    const double dual = parallel_sum(graph_.edge_count(), [&](std::size_t e) {
      return capacity(e) > 0 ? 2 * advance_mark(state_.flow, marked_flow_, e) / capacity(e) : 0;
    });
    if (!(primal > 0 && dual > 0)) return;
    const double factor = std::sqrt(std::sqrt(primal / dual) / state_.scale);
    state_.scale *= std::clamp(factor, 1 / kMostRescaling, kMostRescaling);
    parallel_for(steps_.size(), [&](std::size_t v) {
      const double ratio = step(v) / steps_[v];
      steps_[v] = step(v);
      for (std::size_t i = v * width_; i < (v + 1) * width_; ++i) {
        anchors_[i] = state_.values[i] + ratio * (anchors_[i] - state_.values[i]);
      }
    });
    set_conductances();
  }

 private:
  double capacity(std::size_t e) const { return strength_ * graph_.weight(e); }

  std::span<double> block(Buffer<double>& all, std::size_t begin, std::size_t end) const {
    return {all.data() + begin * width_, all.data() + end * width_};
  }
  template <class Body>
  void in_blocks(const Body& body) const {
    parallel_blocks(steps_.size(), body, kVertexBlock);
  }

  double step(std::size_t v) const {
    const double stiffness = objective_.lipschitz(v) + degrees_[v] / state_.scale;
    return stiffness > 0 ? 1 / stiffness : kFreeStep * state_.scale;
  }

  void set_conductances() {
    parallel_for(conductances_.size(), [&](std::size_t e) {
      const auto [u, v] = graph_.edges()[e];
      conductances_[e] =
          capacity(e) > 0 ? capacity(e) / (steps_[u] * degrees_[u] + steps_[v] * degrees_[v]) : 0;
    });
    // The method converges while the relaxation stays below 2 - max(step * L) / 2.
    const Largest smooth = parallel_sum(
        steps_.size(), [&](std::size_t v) { return Largest{steps_[v] * objective_.lipschitz(v)}; });
    relaxation_ = 1.8 - 0.35 * smooth.value;
  }

  /// Moves item i's mark to where the item is now, and returns the squared distance.
  double advance_mark(std::span<const double> now, std::span<double> marks, std::size_t i) const {
    double sum = 0;
    for (std::size_t j = i * width_; j < (i + 1) * width_; ++j) {
      const double change = now[j] - std::exchange(marks[j], now[j]);
      sum += change * change;
    }
    return sum;
  }

  // In these two, a Width of 0 stands for any.
  template <std::size_t Width>
  void gather(std::size_t begin, std::size_t end) {
    static constexpr double kDirections[2] = {1, -1};
    const std::size_t width = Width != 0 ? Width : width_;
    for (std::size_t v = begin; v < end; ++v) {
      for (std::size_t k = 0; k < width; ++k) {
        double outflow = 0;
        for (const Arc& arc : adjacency_.of(v)) {
          outflow += kDirections[arc.id & 1] * state_.flow[arc.edge() * width + k];
        }
        state_.values[v * width + k] = anchors_[v * width + k] - steps_[v] * outflow;
      }
    }
  }

  template <std::size_t Width>
  void move_flow(std::size_t begin, std::size_t end) {
    const std::size_t width = Width != 0 ? Width : width_;
    const double relaxation = relaxation_;
    for (std::size_t e = begin; e < end; ++e) {
      const double* from = &reflected_[graph_.edges()[e].u * width];
      const double* to = &reflected_[graph_.edges()[e].v * width];
      double* flow = &state_.flow[e * width];
      const double limit = capacity(e);
      const double conductance = conductances_[e];
      for (std::size_t k = 0; k < width; ++k) {
        flow[k] += relaxation * (clip(flow[k] + conductance * (from[k] - to[k]), limit) - flow[k]);
      }
    }
  }

  void reflect(std::size_t begin, std::size_t end, double relaxation) {
    const std::span<double> gradient = block(reflected_, begin, end);
    std::ranges::fill(gradient, 0.0);
    objective_.add_gradient(begin, block(state_.values, begin, end), gradient);
    for (std::size_t v = begin; v < end; ++v) {
      for (std::size_t i = v * width_; i < (v + 1) * width_; ++i) {
        const double move = state_.values[i] - steps_[v] * reflected_[i] - anchors_[i];
        anchors_[i] += relaxation * move;
        reflected_[i] = state_.values[i] + move;
      }
    }
  }

  const Graph& graph_;
  double strength_;
  Objective& objective_;
  State& state_;
  std::size_t width_;
  Adjacency adjacency_;
  double relaxation_ = 1;
  Buffer<double> degrees_;  ///< sums of capacities
  Buffer<double> steps_;
  Buffer<double> conductances_;
  Buffer<double> anchors_;
  Buffer<double> reflected_;
  Buffer<double> marked_values_;
  Buffer<double> marked_flow_;
};

}  // namespace

Certificate minimize(const Graph& graph, double strength, Objective& objective, State& state,
                     const Options& options) {
  Splitting splitting(graph, strength, objective, state);
  std::size_t next_check = kLeastInterval;
  std::size_t next_rescale = kLeastInterval;
  for (std::size_t iteration = 1;; ++iteration) {
    options.monitor.check();
    splitting.primal_step();
    const bool last = iteration >= options.max_iterations;
    if (iteration == next_check || last) {
      splitting.clip_flow();
      Certificate certificate = options.measure ? options.measure(state) : Certificate{};
      certificate.iterations = iteration;
      certificate.converged = certificate.gap ? *certificate.gap <= options.tolerance
                                              : splitting.largest_move() <= options.least_move;
      if (options.measure) {
        options.monitor.iterate({iteration, certificate.objective, certificate.gap});
      }
      if (certificate.converged || last) return certificate;
      next_check += std::max(kLeastInterval, iteration / 8);
    }
    splitting.dual_step();
    if (iteration == next_rescale) {
      splitting.rescale();
      next_rescale += std::max(kLeastInterval, iteration / 2);
    }
  }
}

}  // namespace cloudcut::pfdr
