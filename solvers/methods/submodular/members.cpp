#include <cloudcut/solvers/methods/submodular/members.hpp>

#include <unordered_map>

namespace cloudcut::submodular {

std::vector<Buffer<Index>> members_of(std::span<const std::int32_t> labels) {
  std::vector<Buffer<Index>> members;
  std::unordered_map<std::int32_t, std::size_t> number_of;
  std::size_t number = 0;
  for (Index v = 0; v < labels.size(); ++v) {
    if (labels[v] < 0) continue;
    if (v == 0 || labels[v] != labels[v - 1]) {
      number = number_of.try_emplace(labels[v], members.size()).first->second;
      members.resize(number_of.size());
    }
    members[number].push_back(v);
  }
  std::erase_if(members, [](const Buffer<Index>& region) { return region.size() < 2; });
  return members;
}

}  // namespace cloudcut::submodular
