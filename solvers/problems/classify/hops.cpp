#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/disjoint_sets.hpp>
#include <cloudcut/solvers/problems/classify/hops.hpp>

#include <cmath>

namespace cloudcut::classify {
namespace {

/// The side of the squares that cut up a patch, in spacings.
constexpr double kWidestPatch = 64;

bool share_a_square(const Position& a, const Position& b) {
  const auto square = [](double x) { return std::floor(x / kWidestPatch); };
  return square(a[0]) == square(b[0]) && square(a[1]) == square(b[1]);
}

/// The hops from a vertex to the nearest patch, and to the nearest other one.
struct Nearest {
  Index patch = kNoIndex;
  std::array<std::uint8_t, 2> hops = {kMostHops, kMostHops};
  std::uint8_t entries = 0;
};

/// A breadth-first search from the rows of one class, which enters a vertex once from each of its
/// two nearest patches. With no `patches`, all those rows are one.
std::vector<Nearest> search_from(const Adjacency& adjacency, std::span<const std::int32_t> labels,
                                 std::int32_t label, std::span<const Index> patches,
                                 const Monitor& monitor) {
  struct Arrival {
    Index vertex;
    Index patch;
  };
  std::vector<Nearest> all(labels.size());
  std::vector<Arrival> front;
  std::vector<Arrival> next;
  const auto enter = [&](Index vertex, Index patch, std::uint8_t hops) {
    Nearest& nearest = all[vertex];
    // One test that seldom passes, since two would both be hard to predict.
    if (((nearest.patch ^ patch) * std::uint64_t{2U - nearest.entries}) == 0) return;
    nearest.patch = nearest.entries == 0 ? patch : nearest.patch;
    nearest.hops[nearest.entries++] = hops;
    next.push_back({vertex, patch});
  };
  for (Index row = 0; row < labels.size(); ++row) {
    if (labels[row] == label) enter(row, patches.empty() ? 0 : patches[row], 0);
  }
  for (std::uint8_t hops = 1; hops < kMostHops && !next.empty(); ++hops) {
    monitor.check();
    front.swap(next);
    next.clear();
    for (std::size_t i = 0; i < front.size(); ++i) {
      if (i + 8 < front.size()) __builtin_prefetch(adjacency.of(front[i + 8].vertex).data());
      for (const Arc& arc : adjacency.of(front[i].vertex)) enter(arc.head, front[i].patch, hops);
    }
  }
  return all;
}

}  // namespace

Buffer<Index> label_patches(const Subject& subject, const Adjacency& adjacency,
                            std::span<const std::int32_t> labels) {
  DisjointSets sets(labels.size());
  std::vector<std::pair<Index, Position>> met;
  const auto meet = [&](Index row) {
    const std::optional<Position> place = labels[row] >= 0 ? subject.position(row) : std::nullopt;
    if (!place) return;
    const auto fellow = std::ranges::find_if(met, [&](const auto& other) {
      return labels[other.first] == labels[row] && share_a_square(other.second, *place);
    });
    if (fellow == met.end()) {
      met.emplace_back(row, *place);
    } else {
      sets.join(fellow->first, row);
    }
  };
  for (Index v = 0; v < labels.size(); ++v) {
    met.clear();
    meet(v);
    for (const Arc& arc : adjacency.of(v)) meet(arc.head);
  }
  Buffer<Index> patches(labels.size());
  for (Index v = 0; v < labels.size(); ++v) patches[v] = labels[v] < 0 ? kNoIndex : sets.find(v);
  return patches;
}

Hops hops_to_labels(const Adjacency& adjacency, std::span<const std::int32_t> labels,
                    std::size_t classes, const Monitor& monitor, std::span<const Index> patches,
                    std::span<const Index> held_out) {
  Hops hops{Buffer<std::uint8_t>(labels.size() * classes),
            std::vector<std::uint8_t>(held_out.size() * classes)};
  parallel_tasks(classes, [&](std::size_t k) {
    const std::vector<Nearest> all =
        search_from(adjacency, labels, static_cast<std::int32_t>(k), patches, monitor);
    for (std::size_t row = 0; row < all.size(); ++row)
      hops.of_rows[row * classes + k] = all[row].hops[0];
    for (std::size_t i = 0; i < held_out.size(); ++i) {
      const Nearest& nearest = all[held_out[i]];
      hops.of_held_out[i * classes + k] =
          nearest.hops[nearest.patch == patches[held_out[i]] ? 1 : 0];
    }
  });
  return hops;
}

}  // namespace cloudcut::classify
