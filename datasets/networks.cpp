#include <cloudcut/core/error.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/datasets/generators.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <unordered_set>
#include <utility>

namespace cloudcut {
namespace {

constexpr double kMaxCapacity = 10'000;

double random_capacity(Random& random) { return 1 + std::floor(kMaxCapacity * random.uniform()); }

std::size_t rounded(double count) { return std::max(2L, std::lround(count)); }

/// Puts a random selection of `count` items, in random order, at the front.
void draw(std::vector<Index>& items, std::size_t count, Random& random) {
  for (std::size_t i = 0; i < count; ++i)
    std::swap(items[i], items[i + random.below(items.size() - i)]);
}

/// A directed network as costs and undirected edges whose cuts differ from its own by a constant.
class Network {
 public:
  explicit Network(std::size_t nodes) : costs_(nodes, 0.0) {}

  void link(Index u, Index v, double forward, double backward) {
    edges_.push_back({u, v});
    weights_.push_back((forward + backward) / 2);
    costs_[u] += (forward - backward) / 2;
    costs_[v] -= (forward - backward) / 2;
  }
  void link_source(Index v, double capacity) {
    costs_[v] -= capacity;
    offset_ += capacity;
  }
  void link_sink(Index v, double capacity) { costs_[v] += capacity; }

  Frame to_frame(Buffer<std::int32_t> truth) && {
    Frame frame(costs_.size());
    frame.add("cost", Column(std::move(costs_)));
    frame.add("truth", Column(std::move(truth)));
    frame.set_graph(
        std::make_shared<const Graph>(frame.rows(), std::move(edges_), std::move(weights_)));
    frame.metadata().flow_offset = offset_;
    return frame;
  }

 private:
  Buffer<double> costs_;
  Buffer<Edge> edges_;
  Buffer<double> weights_;
  double offset_ = 0;
};

Frame generate_rmf(const DatasetOptions& options, std::size_t side) {
  const std::size_t area = side * side;
  const std::size_t grids = rounded(static_cast<double>(options.rows) / area);
  // More than any whole layer between two grids carries.
  const double wide = kMaxCapacity * area + 1;
  Network network(grids * area);
  network.link_source(0, wide);
  network.link_sink(grids * area - 1, wide);

  Random random(options.seed);
  std::vector<Index> targets(area);
  std::iota(targets.begin(), targets.end(), Index{0});
  std::vector<double> layers(grids - 1);
  for (std::size_t grid = 0; grid < grids; ++grid) {
    options.monitor.check();
    draw(targets, area, random);
    for (std::size_t cell = 0, v = grid * area; cell < area; ++cell, ++v) {
      if (cell % side + 1 < side) network.link(v, v + 1, wide, wide);
      if (cell + side < area) network.link(v, v + side, wide, wide);
      if (grid + 1 == grids) continue;
      const double capacity = random_capacity(random);
      network.link(v, (grid + 1) * area + targets[cell], capacity, 0);
      layers[grid] += capacity;
    }
  }
  Buffer<std::int32_t> truth(grids * area, 0);
  const std::size_t narrowest = std::min_element(layers.begin(), layers.end()) - layers.begin();
  std::fill_n(truth.begin(), (narrowest + 1) * area, 1);
  return std::move(network).to_frame(std::move(truth));
}

}  // namespace

Frame generate_random_graph(const DatasetOptions& options) {
  const std::size_t rows = options.rows;
  const double pairs = rows * (rows - 1.0) / 2;
  const double wanted =
      std::round(options.density ? *options.density * rows : std::min(3.0 * rows, pairs));
  if (wanted > std::min<double>(pairs, kMaxEdges)) {
    throw ConfigError(fmt::format("{} rows cannot have {} edges; lower the density", rows, wanted));
  }
  Random random(options.seed);
  Buffer<double> values(rows);
  for (double& value : values) value = options.noise.value_or(1) * random.normal();

  Buffer<Edge> edges;
  std::unordered_set<std::uint64_t> taken;
  while (edges.size() < wanted) {
    options.monitor.check();
    const Index u = random.below(rows);
    const Index v = random.below(rows);
    if (u < v && taken.insert(u * rows + v).second) edges.push_back({u, v});
  }

  Frame frame(rows);
  frame.add("intensity", Column(std::move(values)));
  frame.add("truth", Column(Buffer<double>(rows, 0.0)));
  frame.set_graph(std::make_shared<const Graph>(rows, std::move(edges)));
  return frame;
}

Frame generate_rmf_long(const DatasetOptions& options) {
  return generate_rmf(options, rounded(std::pow(options.rows, 0.25)));
}

Frame generate_rmf_wide(const DatasetOptions& options) {
  return generate_rmf(options, rounded(std::pow(options.rows, 0.4)));
}

Frame generate_random_level(const DatasetOptions& options) {
  constexpr std::size_t kWidth = 64;
  constexpr std::size_t kArcs = 3;
  const std::size_t nodes = kWidth * rounded(static_cast<double>(options.rows) / kWidth);
  Network network(nodes);
  Random random(options.seed);
  std::vector<Index> targets(kWidth);
  std::iota(targets.begin(), targets.end(), Index{0});
  for (std::size_t v = 0; v < nodes; ++v) {
    options.monitor.check();
    const std::size_t next_level = (v / kWidth + 1) * kWidth;
    if (v < kWidth) network.link_source(v, kArcs * kMaxCapacity);
    if (next_level == nodes) {
      network.link_sink(v, kArcs * kMaxCapacity);
      continue;
    }
    draw(targets, kArcs, random);
    for (std::size_t arc = 0; arc < kArcs; ++arc) {
      network.link(v, next_level + targets[arc], random_capacity(random), 0);
    }
  }
  return std::move(network).to_frame(Buffer<std::int32_t>(nodes, -1));
}

}  // namespace cloudcut
