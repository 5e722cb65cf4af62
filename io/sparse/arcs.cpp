#include <cloudcut/core/buckets.hpp>
#include <cloudcut/io/sparse/arcs.hpp>

#include <algorithm>

namespace cloudcut::text {

std::vector<ArcPair> pair_arcs(const std::vector<Arc>& arcs, std::size_t vertex_count,
                               const Monitor& monitor) {
  const std::size_t bucket_count = std::min<std::size_t>(arcs.size() / 1024 + 1, 4096);
  const auto lower = [](const Arc& arc) { return std::min(arc.from, arc.to); };
  const auto ends = [&](const Arc& arc) {
    return std::uint64_t{lower(arc)} << 32 | std::max(arc.from, arc.to);
  };
  const Buckets buckets = sort_into_buckets(arcs.size(), bucket_count, [&](std::size_t i) {
    return lower(arcs[i]) * bucket_count / vertex_count;
  });

  std::vector<std::vector<ArcPair>> parts(bucket_count);
  parallel_tasks(bucket_count, [&](std::size_t bucket) {
    monitor.check();
    std::vector<Arc> sorted;
    for (const Index i : buckets[bucket]) {
      if (arcs[i].from != arcs[i].to) sorted.push_back(arcs[i]);
    }
    std::ranges::stable_sort(sorted, {}, ends);  // so that sums add up in the file's order
    std::vector<ArcPair>& pairs = parts[bucket];
    for (const Arc& arc : sorted) {
      const Edge edge{lower(arc), std::max(arc.from, arc.to)};
      if (pairs.empty() || pairs.back().edge != edge) pairs.push_back({edge});
      (arc.from < arc.to ? pairs.back().forward : pairs.back().backward) += arc.weight;
    }
  });
  return joined(std::move(parts));
}

}  // namespace cloudcut::text
