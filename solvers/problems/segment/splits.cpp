#include <cloudcut/solvers/methods/cut_pursuit/method.hpp>
#include <cloudcut/solvers/problems/segment/merges.hpp>
#include <cloudcut/solvers/problems/segment/refine.hpp>

namespace cloudcut::segment {
namespace {

using cut_pursuit::Component;
using cut_pursuit::Partition;

constexpr std::size_t kSample = 256;
constexpr int kLloydSteps = 3;
constexpr int kCuts = 2;

/// 2-means on a sample, from the plane through `centre` that faces the dearest region.
Regions two_means(const Regions& regions, std::span<const Index> members, const double* centre) {
  const std::size_t width = regions.width;
  const std::size_t stride = members.size() / kSample + 1;
  Index dearest = members[0];
  double most = 0;
  for (std::size_t i = 0; i < members.size(); i += stride) {
    const Index v = members[i];
    const double cost = regions.masses[v] * squared_distance(regions.mean(v), centre, width);
    if (cost <= most) continue;
    most = cost;
    dearest = v;
  }
  Regions halves(2, width);
  for (std::size_t c = 0; c < width; ++c) {
    halves.mean(1)[c] = regions.mean(dearest)[c];
    halves.mean(0)[c] = 2 * centre[c] - regions.mean(dearest)[c];
  }
  for (int step = 0; step < kLloydSteps; ++step) {
    Regions next(2, width);
    for (std::size_t i = 0; i < members.size(); i += stride) {
      next.add(halves.switch_cost(0, 1, regions, members[i]) < 0 ? 1 : 0, regions, members[i]);
    }
    halves = std::move(next);
  }
  return halves;
}

class PottsSteps final : public cut_pursuit::Problem {
 public:
  PottsSteps(const Graph& graph, const Regions& regions, double strength, const Monitor& monitor)
      : graph_(graph), regions_(regions), strength_(strength), monitor_(monitor) {}

  std::size_t width() const override { return regions_.width; }

  void reduce(const Partition& partition, std::span<double> /*values*/) override {
    segments_.graph = partition.reduced;
    segments_.regions = unite(regions_, partition.component_of, partition.size());
    segments_.data_term = spread(regions_, partition.component_of, segments_.regions);
    segments_.above = each_alone(partition.size());
  }

  void merge(const Partition& /*partition*/, std::span<double> values,
             DisjointSets& sets) override {
    segments_ = merged(std::move(segments_), {strength_}, monitor_);
    std::vector<Index> lowest;
    for (Index s = 0; s < segments_.above.size(); ++s) {
      const Index group = segments_.above[s];
      if (group == lowest.size()) lowest.push_back(s);
      sets.join(s, lowest[group]);
      std::copy_n(segments_.regions.mean(group), width(), &values[s * width()]);
    }
  }

  double evaluate(const Partition& /*partition*/, std::span<const double> /*values*/) override {
    return segments_.objective(strength_);
  }

  void split(const Partition& partition, std::span<const double> values,
             Component& component) override {
    const std::span<const Index> members = component.vertices();
    Regions halves = two_means(regions_, members, &values[component.id() * width()]);
    if (halves.join_cost(0, halves, 1) == 0) return;
    std::span<const std::uint8_t> side;
    for (int cut = 0; cut < kCuts; ++cut) {
      const std::span<double> costs = component.costs();
      for (std::size_t i = 0; i < members.size(); ++i) {
        costs[i] = halves.switch_cost(0, 1, regions_, members[i]);
      }
      side = component.cut();
      halves = Regions(2, width());
      for (std::size_t i = 0; i < members.size(); ++i) halves.add(side[i], regions_, members[i]);
      if (halves.join_cost(0, halves, 1) == 0) return;
    }

    for (std::size_t i = 0; i < members.size(); ++i) side_[members[i]] = side[i];
    double weight = 0;
    for (const Index v : members) {
      if (side_[v] == 0) continue;
      for (const Arc& arc : component.arcs(v)) {
        if (partition.component_of[arc.head] != component.id() || side_[arc.head] != 0) continue;
        weight += graph_.weight(arc.edge());
      }
    }
    if (halves.join_cost(0, halves, 1) > strength_ * weight) {
      std::ranges::copy(side, component.labels().begin());
    }
  }

 private:
  const Graph& graph_;
  const Regions& regions_;
  double strength_;
  Monitor monitor_;
  Layer segments_{{}, Regions(0, regions_.width)};
  Buffer<std::uint8_t> side_ = Buffer<std::uint8_t>(regions_.count());
};

}  // namespace

void split_and_merge(const Layer& layer, double strength, Draft& draft, const Monitor& monitor) {
  PottsSteps problem(layer.graph, layer.regions, strength, monitor);
  // The second iteration only merges what the first has split.
  Partition partition =
      cut_pursuit::pursue(
          layer.graph, strength, problem,
          {.max_iterations = 2, .confirm = false, .start = draft.labels, .monitor = monitor})
          .partition;
  draft.segments = unite(layer.regions, partition.component_of, partition.size());
  draft.labels = std::move(partition.component_of);
}

}  // namespace cloudcut::segment
