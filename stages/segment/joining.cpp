#include <cloudcut/graph/disjoint_sets.hpp>
#include <cloudcut/stages/segment/joining.hpp>

namespace cloudcut::segment_stage {

std::vector<Absorbed> join_fragments(std::span<const Contact> contacts, std::size_t min_size,
                                     std::vector<bool>& are_joined) {
  std::vector<std::size_t> numbers;
  for (const auto& [a, b] : contacts) numbers.insert(numbers.end(), {a.number, b.number});
  std::ranges::sort(numbers);
  numbers.erase(std::ranges::unique(numbers).begin(), numbers.end());
  const auto place = [&](const Fragment& fragment) {
    return static_cast<Index>(std::ranges::lower_bound(numbers, fragment.number) - numbers.begin());
  };
  std::vector<std::size_t> sizes(numbers.size());
  for (const auto& [a, b] : contacts) {
    sizes[place(a)] = a.rows;
    sizes[place(b)] = b.rows;
  }

  DisjointSets sets(numbers.size());
  const auto is_small = [&](const Fragment& f) { return sizes[sets.find(place(f))] < min_size; };
  const auto join_where = [&](const auto& condition) {
    for (std::size_t i = 0; i < contacts.size(); ++i) {
      const auto& [a, b] = contacts[i];
      if (!are_joined[i] && !condition(a, b)) continue;
      are_joined[i] = true;
      const Index u = sets.find(place(a));
      const Index v = sets.find(place(b));
      if (sets.join(u, v)) sizes[std::min(u, v)] = sizes[u] + sizes[v];
    }
  };
  using F = const Fragment&;
  join_where([](F a, F b) { return a.claims && b.claims; });
  join_where([&](F a, F b) { return (a.claims && is_small(a)) || (b.claims && is_small(b)); });
  join_where([&](F a, F b) { return is_small(a) || is_small(b); });

  std::vector<Absorbed> absorbed;
  std::vector<std::size_t> segments(numbers.size());
  for (Index i = 0; i < numbers.size(); ++i) {
    segments[i] = sets.find(i) == i ? numbers[i] - absorbed.size() : segments[sets.find(i)];
    if (sets.find(i) != i) absorbed.push_back({numbers[i], segments[i]});
  }
  return absorbed;
}

}  // namespace cloudcut::segment_stage
