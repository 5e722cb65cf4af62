#include <cloudcut/core/buckets.hpp>
#include <cloudcut/core/simd.hpp>
#include <cloudcut/solvers/problems/denoise/sweeps.hpp>

#include <algorithm>
#include <bit>
#include <cmath>

namespace cloudcut::cut_pursuit {
namespace {

constexpr std::size_t kLanes = 8;
using Floats = simd::Vector<float, kLanes>;

/// Vertices whose values stay in the nearest caches while their edges are swept.
constexpr std::size_t kBlock = 16384;
/// A block's values are followed by a cache line of spares, on which idle lanes work.
constexpr std::size_t kStride = kBlock + 16;
constexpr std::size_t kColours = 64;
/// A home spans four of the tier below.
constexpr int kBitsPerTier = 2;

std::size_t slot_of(std::size_t v) { return v / kBlock * kStride + v % kBlock; }

struct Step {
  float momentum;
  int newer;       ///< which of the flows is the last sweep's
  float capacity;  ///< of every edge, where all are alike
};

template <bool Weighted, bool Massed, class Slot>
[[gnu::always_inline]] inline void sweep_as(EdgeLanes<Slot>& lanes, std::size_t home,
                                            const Step& step, float* x) {
  const float* newer = lanes.flows[step.newer].data();
  float* older = lanes.flows[1 - step.newer].data();
  const std::size_t begin = lanes.starts[home];
  const std::size_t end = lanes.starts[home + 1];
  const Slot* u = lanes.u.data() + begin;
  const Slot* v = lanes.v.data() + begin;
  const float momentum = step.momentum;
  Floats limit = Floats{} + step.capacity;
  Floats at_u = Floats{} + 1;
  Floats at_v = at_u;
  for (std::size_t i = begin; i < end; i += kLanes, u += kLanes, v += kLanes) {
    Floats xu = {x[u[0]], x[u[1]], x[u[2]], x[u[3]], x[u[4]], x[u[5]], x[u[6]], x[u[7]]};
    Floats xv = {x[v[0]], x[v[1]], x[v[2]], x[v[3]], x[v[4]], x[v[5]], x[v[6]], x[v[7]]};
    const Floats last = simd::load<kLanes>(newer + i);
    const Floats before = simd::load<kLanes>(older + i);
    if constexpr (Weighted) limit = simd::load<kLanes>(&lanes.capacities[i]);
    if constexpr (Massed) {
      at_u = simd::load<kLanes>(&lanes.u_compliance[i]);
      at_v = simd::load<kLanes>(&lanes.v_compliance[i]);
    }
    const Floats start = last + momentum * (last - before);
    const Floats flow = simd::max(simd::min(start + (xu - xv) / (at_u + at_v), limit), -limit);
    simd::store(older + i, flow);
    xu -= (flow - start) * at_u;
    xv += (flow - start) * at_v;
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      x[u[lane]] = xu[lane];
      x[v[lane]] = xv[lane];
    }
  }
}

template <class Slot>
CLOUDCUT_VECTORIZED void sweep(EdgeLanes<Slot>& lanes, std::size_t home, const Step& step,
                               float* x) {
  if (!lanes.u_compliance.empty()) return sweep_as<true, true>(lanes, home, step, x);
  if (!lanes.capacities.empty()) return sweep_as<true, false>(lanes, home, step, x);
  sweep_as<false, false>(lanes, home, step, x);
}

/// The values are affine in the flow, so they take the same momentum.
CLOUDCUT_VECTORIZED
void extrapolate(float* __restrict x, float* __restrict before, std::size_t count, float momentum) {
  for (std::size_t i = 0; i < count; ++i) {
    x[i] += momentum * (x[i] - std::exchange(before[i], x[i]));
  }
}

/// Where each colour's lanes begin within a home, and at kColours where they all end.
using Cursors = std::array<std::size_t, kColours + 1>;

/// Colours the edges greedily. One whose ends have run out of colours gets kColours. `taken` holds
/// the colours in use at each vertex, and is left all zero.
Cursors colour_edges(std::span<const Edge> edges, std::span<const Index> members,
                     std::uint64_t* taken, std::uint8_t* colours) {
  Cursors cursors{};
  for (const Index e : members) {
    const auto [u, v] = edges[e];
    const std::uint64_t used = taken[u] | taken[v];
    const std::uint64_t lowest_free = ~used & (used + 1);
    taken[u] |= lowest_free;
    taken[v] |= lowest_free;
    const int colour = std::countr_one(used);
    colours[e] = static_cast<std::uint8_t>(colour);
    ++cursors[colour];
  }
  for (const Index e : members) taken[edges[e].u] = taken[edges[e].v] = 0;
  std::size_t size = 0;
  for (std::size_t& cursor : cursors) {
    size += block_count(std::exchange(cursor, size), kLanes) * kLanes;
  }
  return cursors;
}

template <class Slot>
void allocate(EdgeLanes<Slot>& lanes, std::span<const Cursors> homes, const RoughProblem& problem) {
  for (const Cursors& home : homes) lanes.starts.push_back(lanes.starts.back() + home.back());
  const std::size_t size = lanes.starts.back();
  const bool massed = !problem.masses.empty();
  lanes.edges.resize(size);
  lanes.u.resize(size);
  lanes.v.resize(size);
  for (Buffer<float>& flows : lanes.flows) flows.resize(size);
  lanes.capacities.resize(massed || !problem.capacities.empty() ? size : 0);
  lanes.u_compliance.resize(massed ? size : 0);
  lanes.v_compliance.resize(massed ? size : 0);
}

}  // namespace

/// Calls work(home) on all homes, never at once on two that share a vertex.
template <class Work>
void Sweeper::each_home(const Work& work) const {
  for (std::size_t tier = 0; tier + 1 < tiers_.size(); ++tier) {
    parallel_tasks(tiers_[tier + 1] - tiers_[tier], [&](std::size_t i) { work(tiers_[tier] + i); });
  }
}

Sweeper::Sweeper(const RoughProblem& problem)
    : count_(problem.values.size()), capacity_(problem.capacity) {
  for (std::size_t homes = block_count(count_, kBlock);;
       homes = block_count(homes, 1 << kBitsPerTier)) {
    tiers_.push_back(tiers_.back() + homes);
    if (homes <= 1) break;
  }
  values_.resize(blocks() * kStride);
  previous_.resize(values_.size());
  parallel_blocks(
      count_,
      [&](std::size_t begin, std::size_t end) {
        for (Buffer<float>* values : {&values_, &previous_}) {
          float* block = &(*values)[slot_of(begin)];
          std::fill(std::copy_n(&problem.values[begin], end - begin, block), block + kStride, 0.0F);
        }
      },
      kBlock);
  arrange(problem);
}

void Sweeper::arrange(const RoughProblem& problem) {
  const std::span<const Edge> edges = problem.edges;
  const Buckets members = sort_into_buckets(edges.size(), tiers_.back(), [&](std::size_t e) {
    const std::size_t block = edges[e].u / kBlock;
    const std::size_t apart = block ^ (edges[e].v / kBlock);
    const std::size_t tier = (std::bit_width(apart) + kBitsPerTier - 1) / kBitsPerTier;
    return tiers_[tier] + (block >> (tier * kBitsPerTier));
  });
  Buffer<std::uint8_t> colours(edges.size());
  Buffer<std::uint64_t> taken(count_);
  parallel_for(count_, [&](std::size_t v) { taken[v] = 0; });
  std::vector<Cursors> cursors(tiers_.back());
  each_home([&](std::size_t home) {
    cursors[home] = colour_edges(edges, members[home], taken.data(), colours.data());
  });
  allocate(inner_, std::span(cursors).first(blocks()), problem);
  allocate(seams_, std::span(cursors).subspan(blocks()), problem);

  const auto fill = [&]<class Slot>(EdgeLanes<Slot>& lanes, std::size_t home, std::size_t first,
                                    std::size_t origin) {
    const auto place = [&](std::size_t at, Index e, std::size_t u, std::size_t v) {
      lanes.edges[at] = e;
      lanes.u[at] = static_cast<Slot>(u - origin);
      lanes.v[at] = static_cast<Slot>(v - origin);
      lanes.flows[0][at] = lanes.flows[1][at] = 0;
      const bool idle = e == kNoIndex;
      if (lanes.capacities.empty()) return;
      lanes.capacities[at] = idle || problem.capacities.empty() ? capacity_ : problem.capacities[e];
      if (problem.masses.empty()) return;
      lanes.u_compliance[at] = idle ? 1 : 1 / problem.masses[edges[e].u];
      lanes.v_compliance[at] = idle ? 1 : 1 / problem.masses[edges[e].v];
    };
    Cursors next = cursors[home];
    for (const Index e : members[home]) {
      if (colours[e] == kColours) continue;
      place(first + next[colours[e]]++, e, slot_of(edges[e].u), slot_of(edges[e].v));
    }
    if (members[home].empty()) return;
    const std::size_t spare = edges[members[home][0]].u / kBlock * kStride + kBlock;
    for (std::size_t colour = 0; colour < kColours; ++colour) {
      for (std::size_t at = next[colour]; at < cursors[home][colour + 1]; ++at) {
        place(first + at, kNoIndex, spare, spare);
      }
    }
  };
  parallel_tasks(tiers_.back(), [&](std::size_t home) {
    if (home < blocks()) return fill(inner_, home, inner_.starts[home], home * kStride);
    fill(seams_, home, seams_.starts[home - blocks()], 0);
  });
}

void Sweeper::advance() {
  const auto done = static_cast<float>(sweeps_);
  const Step step{done / (done + 3), sweeps_ % 2, capacity_};
  each_home([&](std::size_t home) {
    if (home >= blocks()) return sweep(seams_, home - blocks(), step, values_.data());
    float* x = &values_[home * kStride];
    extrapolate(x, &previous_[home * kStride], std::min(kBlock, count_ - home * kBlock),
                step.momentum);
    sweep(inner_, home, step, x);
  });
  ++sweeps_;
}

double Sweeper::error() const {
  const double moved = parallel_sum(count_, [&](std::size_t v) {
    return double{std::abs(values_[slot_of(v)] - previous_[slot_of(v)])};
  });
  return moved / static_cast<double>(count_) * sweeps_;
}

}  // namespace cloudcut::cut_pursuit
