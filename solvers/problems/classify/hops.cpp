#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/disjoint_sets.hpp>
#include <cloudcut/solvers/problems/classify/hops.hpp>

#include <cmath>

namespace cloudcut::classify {
namespace {

/// The side of the cubes that cut up a patch, in spacings.
constexpr double kWidestPatch = 64;

bool share_a_cube(const Position& a, const Position& b) {
  const auto cube = [](double x) { return std::floor(x / kWidestPatch); };
  return std::ranges::equal(a, b, {}, cube, cube);
}

/// A vertex, and the patch that a search has reached it from.
struct Arrival {
  Index vertex;
  Index patch;
};

/// A breadth-first search. It goes on from a vertex if accept(arrival, hops) says so.
template <class Accept>
void spread(const Adjacency& adjacency, std::vector<Arrival> front, const Accept& accept,
            const Monitor& monitor) {
  std::erase_if(front, [&](const Arrival& start) { return !accept(start, 0); });
  std::vector<Arrival> next;
  for (std::uint8_t hops = 1; hops < kMostHops && !front.empty(); ++hops) {
    monitor.check();
    for (const Arrival& from : front) {
      for (const Arc& arc : adjacency.of(from.vertex)) {
        if (const Arrival to{arc.head, from.patch}; accept(to, hops)) next.push_back(to);
      }
    }
    front.swap(next);
    next.clear();
  }
}

std::vector<Arrival> rows_of_class(std::span<const std::int32_t> labels, std::size_t label,
                                   std::span<const Index> patches) {
  std::vector<Arrival> rows;
  for (Index row = 0; row < labels.size(); ++row) {
    if (std::cmp_equal(labels[row], label))
      rows.push_back({row, patches.empty() ? 0 : patches[row]});
  }
  return rows;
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
      return labels[other.first] == labels[row] && share_a_cube(other.second, *place);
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

Buffer<std::uint8_t> hops_to_labels(const Adjacency& adjacency,
                                    std::span<const std::int32_t> labels, std::size_t classes,
                                    const Monitor& monitor) {
  std::vector<Buffer<std::uint8_t>> of_class(classes);
  parallel_tasks(classes, [&](std::size_t k) {
    of_class[k].assign(labels.size(), kMostHops);
    const auto is_first = [&, own = of_class[k].data()](const Arrival& at, std::uint8_t hops) {
      if (own[at.vertex] != kMostHops) return false;
      own[at.vertex] = hops;
      return true;
    };
    spread(adjacency, rows_of_class(labels, k, {}), is_first, monitor);
  });
  Buffer<std::uint8_t> all(labels.size() * classes);
  parallel_for(labels.size(), [&](std::size_t row) {
    for (std::size_t k = 0; k < classes; ++k) all[row * classes + k] = of_class[k][row];
  });
  return all;
}

// A vertex is entered twice: from the nearest patch, and from the nearest other one.
std::vector<std::uint8_t> hops_to_other_patches(const Adjacency& adjacency,
                                                std::span<const std::int32_t> labels,
                                                std::size_t classes, std::span<const Index> patches,
                                                std::span<const Index> held_out,
                                                const Monitor& monitor) {
  std::vector<std::uint8_t> found(held_out.size() * classes);
  parallel_tasks(classes, [&](std::size_t k) {
    struct Nearest {
      Index patch = kNoIndex;
      std::uint8_t first = kMostHops;
      std::uint8_t second = kMostHops;
    };
    std::vector<Nearest> all(labels.size());
    const auto is_new = [&](const Arrival& at, std::uint8_t hops) {
      Nearest& nearest = all[at.vertex];
      if (nearest.second != kMostHops || nearest.patch == at.patch) return false;
      if (nearest.patch == kNoIndex) {
        nearest = {at.patch, hops};
      } else {
        nearest.second = hops;
      }
      return true;
    };
    spread(adjacency, rows_of_class(labels, k, patches), is_new, monitor);
    for (std::size_t i = 0; i < held_out.size(); ++i) {
      const Nearest& nearest = all[held_out[i]];
      found[i * classes + k] =
          nearest.patch == patches[held_out[i]] ? nearest.second : nearest.first;
    }
  });
  return found;
}

}  // namespace cloudcut::classify
