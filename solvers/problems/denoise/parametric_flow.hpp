#pragma once

#include <cloudcut/solvers/methods/maxflow/max_flow.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>

#include <atomic>
#include <span>
#include <vector>

namespace cloudcut::cut_pursuit {

/// Solves the denoising problem exactly on parts of a network, taking the flow on closed arcs as
/// given. A vertex's excess is m (y - level) less its outflow, for the level of its part.
class ParametricMaxFlow {
 public:
  /// All levels are 0 at first.
  ParametricMaxFlow(maxflow::Network& network, const DenoiseProblem& problem,
                    const DenoiseOptions& options);

  /// Each part is connected, and all its vertices have one level. The list is reordered.
  void settle(std::span<std::span<Index>> parts);

  /// Gives a vertex another level, as when it joins another part.
  void move(Index v, double level);

  std::span<double> levels() { return levels_; }
  /// For each vertex, one that stands for its settled component: an observed one if there is any.
  std::span<const Index> leaders() const { return leaders_; }
  std::size_t iterations() const { return iterations_; }

 private:
  /// A part, and the interval in which earlier cuts have placed its values.
  struct Component {
    std::span<Index> vertices;
    double level;
    double low;
    double high;
    std::size_t depth;
  };
  class Tasks;

  void divide(std::vector<Component> pending, Tasks& tasks);
  double reduce(Component& component);
  bool cut(const Component& component, double rounding, maxflow::MaxFlow& flow);
  std::vector<Component> refine(const Component& component);
  void accept(const Component& component);

  maxflow::Network& network_;
  const DenoiseProblem& problem_;
  const DenoiseOptions& options_;
  Buffer<double> levels_;
  Buffer<Index> leaders_;
  Buffer<std::uint8_t> above_;
  std::atomic<std::size_t> iterations_ = 0;
};

}  // namespace cloudcut::cut_pursuit
