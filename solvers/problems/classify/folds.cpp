#include <cloudcut/solvers/problems/classify/folds.hpp>

#include <algorithm>
#include <map>

namespace cloudcut::classify {
namespace {

/// The share of its class above which a patch is cut.
constexpr double kMostOfClass = 0.8;

/// Cuts across the longest axis, and returns the other half.
std::vector<Index> cut_in_two(const Examples& examples, std::vector<Index>& patch) {
  Position extents{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto along = [&](Index i) { return examples.rows[i].position[axis]; };
    const auto [low, high] = std::ranges::minmax(patch, {}, along);
    extents[axis] = along(high) - along(low);
  }
  const std::size_t axis = std::ranges::max_element(extents) - extents.begin();
  std::ranges::stable_sort(patch, {}, [&](Index i) { return examples.rows[i].position[axis]; });
  std::vector<Index> other(patch.begin() + std::ssize(patch) / 2, patch.end());
  patch.resize(patch.size() - other.size());
  return other;
}

}  // namespace

Folds deal_patches(const Examples& examples, std::size_t classes) {
  std::vector<std::map<Index, std::vector<Index>>> of_class(classes);
  for (Index i = 0; i < examples.rows.size(); ++i) {
    of_class[examples.rows[i].label][examples.rows[i].patch].push_back(i);
  }
  Folds folds{std::vector<std::int32_t>(examples.rows.size()), {}};
  for (std::int32_t k = 0; std::cmp_less(k, classes); ++k) {
    std::vector<std::vector<Index>> patches;
    double rows = 0;
    for (auto& [first, members] : of_class[k]) {
      rows += static_cast<double>(members.size());
      patches.push_back(std::move(members));
    }
    std::ranges::stable_sort(patches, std::greater(), &std::vector<Index>::size);
    if (rows > 1 && static_cast<double>(patches[0].size()) > kMostOfClass * rows) {
      patches.insert(patches.begin(), cut_in_two(examples, patches[0]));
      folds.classes_of_one_patch.push_back(k);
    }
    // Each class starts at another fold, so that the largest patches are not all held out at once.
    std::array<std::size_t, kFolds> loads{};
    for (const std::vector<Index>& patch : patches) {
      const auto lightest = std::ranges::min_element(loads);
      *lightest += patch.size();
      const auto fold = static_cast<std::int32_t>((lightest - loads.begin() + k) % kFolds);
      for (const Index i : patch) folds.of_example[i] = fold;
    }
  }
  return folds;
}

}  // namespace cloudcut::classify
