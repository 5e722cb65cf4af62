#include <cloudcut/core/buckets.hpp>
#include <cloudcut/solvers/problems/smooth/schedule.hpp>

#include <bit>
#include <numeric>

namespace cloudcut::smooth {
namespace {

constexpr std::size_t kChunk = 512;
/// One more than the bits of a mask: the edges of a hub may share the last.
constexpr std::size_t kColours = 33;

}  // namespace

Schedule::Schedule(const Graph& graph) : edges(graph.edge_count()), ends(graph.edge_count()) {
  const std::span<const Edge> all = graph.edges();
  const std::size_t count = block_count(graph.vertex_count(), kBlock);
  const Buckets homes = sort_into_buckets(all.size(), count + 1, [&](std::size_t e) {
    return all[e].u / kBlock == all[e].v / kBlock ? all[e].u / kBlock : count;
  });
  starts = homes.starts;

  // A greedy colouring, and a counting sort by chunk of vertices and then by colour.
  parallel_tasks(count + 1, [&](std::size_t home) {
    const std::span<const Index> members = homes[home];
    const std::size_t first = home < count ? home * kBlock : 0;
    std::vector<std::uint32_t> taken(home < count ? kBlock : graph.vertex_count());
    std::vector<Index> keys(members.size());
    std::vector<Index> cursors(block_count(taken.size(), kChunk) * kColours);
    for (std::size_t i = 0; i < members.size(); ++i) {
      const std::size_t u = all[members[i]].u - first;
      const std::size_t v = all[members[i]].v - first;
      const std::uint32_t used = taken[u] | taken[v];
      const std::uint32_t lowest_free = ~used & (used + 1);
      taken[u] |= lowest_free;
      taken[v] |= lowest_free;
      keys[i] = static_cast<Index>(std::max(u, v) / kChunk * kColours + std::countr_one(used));
      ++cursors[keys[i]];
    }
    std::exclusive_scan(cursors.begin(), cursors.end(), cursors.begin(), starts[home]);
    for (std::size_t i = 0; i < members.size(); ++i) {
      const Index place = cursors[keys[i]]++;
      edges[place] = members[i];
      ends[place] = all[members[i]];
    }
  });
}

}  // namespace cloudcut::smooth
