#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/methods/maxflow/network.hpp>

#include <cstdint>
#include <span>
#include <vector>

namespace cloudcut::maxflow {

/// Maximum flow from excess to deficit, starting from whatever flow the network holds. An object
/// is the scratch memory of one thread, and can serve any number of parts in turn.
class MaxFlow {
 public:
  /// Results go to source_side[v]: 1 on the source side of a minimum cut.
  MaxFlow(Network& network, std::span<std::uint8_t> source_side, const Monitor& monitor)
      : network_(network), source_side_(source_side), monitor_(monitor) {}

  /// Boykov and Kolmogorov's two search forests. Best where excess lies near deficit; where much
  /// of it has far to go, push-relabel takes over. Its source side is the smallest there is.
  void augment(std::span<const Index> part);

  /// For excess that is spread thinly over wide regions, where augmenting would walk a long path
  /// for every vertex: two waves first gather it into a few heaps.
  void gather_and_augment(std::span<const Index> part);

 private:
  /// A vertex with more arcs is a hub, as many copies of one point make.
  static constexpr std::size_t kHubDegree = 128;

  template <int Sign>
  void fill_deficits(Index v);
  template <int Sign>
  void wave(std::vector<Index>& undecided);
  template <int Sign>
  double discharge(Index v, std::vector<Index>* filled);
  void push_relabel(std::span<const Index> part);

  bool grow_forests(std::span<const Index> part, std::size_t budget);
  void grow(Index v);
  void send(Index from, Index to, Index bridge);
  void adopt(Index orphan);
  std::int32_t depth_to_root(Index v, std::int32_t sign);
  void make_orphan(Index v);
  void activate(Index v);

  Network& network_;
  std::span<std::uint8_t> source_side_;
  Monitor monitor_;
  std::vector<Index> undecided_;
  std::vector<Index> queue_;
  std::vector<Index> next_queue_;
  std::vector<Index> orphans_;
  Index time_ = 0;
  std::size_t work_ = 0;
};

}  // namespace cloudcut::maxflow
