// Exact coordinate ascent on the dual of the denoising problem, edge after edge, with Nesterov's
// momentum between sweeps, in single precision. An edge's step moves flow until its ends are level
// or it is saturated.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/parallel.hpp>

#include <array>
#include <span>
#include <vector>

namespace cloudcut::cut_pursuit {

/// The problem in single precision, with its vertices in spatial order.
struct RoughProblem {
  std::span<const Edge> edges;
  /// Of each edge. If empty, all have `capacity`.
  Buffer<float> capacities{};
  float capacity = 0;
  /// Positive. Empty means 1.
  Buffer<float> masses{};
  Buffer<float> values{};
};

/// Edges laid out for vector instructions, in groups whose lanes share no vertex. Slot is the type
/// of an offset into the values.
template <class Slot>
struct EdgeLanes {
  std::vector<std::size_t> starts{0};  ///< of each home
  Buffer<Index> edges;                 ///< kNoIndex in an idle lane
  Buffer<Slot> u, v;
  /// The flows of the last two sweeps, which take turns to be the newer.
  std::array<Buffer<float>, 2> flows;
  /// Empty when all edges or all vertices are alike.
  Buffer<float> capacities, u_compliance, v_compliance;
};

/// Each edge has a *home*, which one thread sweeps. The homes of the first tier are blocks of
/// vertices. One of a higher tier spans several of the tier below, and holds the edges between
/// them.
class Sweeper {
 public:
  explicit Sweeper(const RoughProblem& problem);

  void advance();
  int sweeps() const { return sweeps_; }
  /// The mean speed of the values, times how long the momentum would keep it up.
  double error() const;

  /// A vertex's edges beyond the first few dozen get no lane, and are not swept.
  std::size_t lane_count() const { return inner_.edges.size() + seams_.edges.size(); }

  /// Calls take(edge, flow) for the swept edges, in parallel.
  template <class Take>
  void each_flow(const Take& take) const {
    const auto walk = [&](const auto& lanes) {
      parallel_for(lanes.edges.size(), [&](std::size_t i) {
        if (lanes.edges[i] != kNoIndex) take(lanes.edges[i], lanes.flows[sweeps_ % 2][i]);
      });
    };
    walk(inner_);
    walk(seams_);
  }

 private:
  std::size_t blocks() const { return tiers_[1]; }
  void arrange(const RoughProblem& problem);
  template <class Work>
  void each_home(const Work& work) const;

  std::size_t count_;
  float capacity_;
  /// Where the homes of each tier begin.
  std::vector<std::size_t> tiers_{0};
  EdgeLanes<std::uint16_t> inner_;
  EdgeLanes<Index> seams_;
  Buffer<float> values_;
  Buffer<float> previous_;
  int sweeps_ = 0;
};

}  // namespace cloudcut::cut_pursuit
