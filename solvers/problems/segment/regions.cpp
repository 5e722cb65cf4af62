#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/segment/regions.hpp>

namespace cloudcut::segment {

Index Regions::append() {
  sizes.push_back(0);
  masses.push_back(0);
  means.resize(means.size() + width, 0.0);
  return static_cast<Index>(count() - 1);
}

Regions unite(const Regions& parts, std::span<const Index> group_of, std::size_t groups) {
  Regions unions(groups, parts.width);
  for (Index part = 0; part < parts.count(); ++part) unions.add(group_of[part], parts, part);
  return unions;
}

double spread(const Regions& parts, std::span<const Index> group_of, const Regions& groups) {
  return parallel_sum(parts.count(), [&](std::size_t part) {
    return parts.masses[part] *
           squared_distance(parts.mean(part), groups.mean(group_of[part]), parts.width);
  });
}

}  // namespace cloudcut::segment
