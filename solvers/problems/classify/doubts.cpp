#include <cloudcut/core/dot.hpp>
#include <cloudcut/graph/voxels.hpp>
#include <cloudcut/solvers/problems/classify/doubts.hpp>

namespace cloudcut::classify {
namespace {

/// The side of a place, in spacings.
constexpr double kPlace = 16;
/// A row whose second class has less than this share of the first's probability is in no doubt.
constexpr double kLeastDoubt = 0.25;

Doubt doubt_of(Index row, std::span<const double> probabilities) {
  const auto first = std::ranges::max_element(probabilities) - probabilities.begin();
  auto second = first == 0 ? std::ssize(probabilities) - 1 : 0;
  for (std::ptrdiff_t k = 0; k < std::ssize(probabilities); ++k) {
    if (k != first && probabilities[k] > probabilities[second]) second = k;
  }
  const auto [low, high] = std::minmax(first, second);
  return {probabilities[second] / probabilities[first],
          row,
          {static_cast<std::int32_t>(low), static_cast<std::int32_t>(high)}};
}

}  // namespace

std::vector<Doubt> find_doubts(std::span<const double> positions, double spacing,
                               std::span<const Index> rows, std::span<const double> probabilities,
                               std::size_t classes, std::size_t count) {
  const Buffer<Doubt> wavering =
      parallel_collect<Doubt>(rows.size(), [&](std::size_t i, std::vector<Doubt>& found) {
        const Doubt doubt = doubt_of(rows[i], probabilities.subspan(rows[i] * classes, classes));
        if (doubt.weight >= kLeastDoubt) found.push_back(doubt);
      });
  std::vector<Doubt> places;
  if (positions.empty()) places.assign(wavering.begin(), wavering.end());

  // The two classes are two more coordinates.
  constexpr std::size_t kAxes = 5;
  Buffer<double> keys;
  for (std::size_t i = 0; i < wavering.size() && !positions.empty(); ++i) {
    for (const double x : positions.subspan(std::size_t{3} * wavering[i].row, 3)) {
      keys.push_back(x / (kPlace * spacing));
    }
    keys.insert(keys.end(), wavering[i].classes.begin(), wavering[i].classes.end());
  }
  const Buckets cubes = group_by_voxel(keys, kAxes, 1);
  for (std::size_t c = 0; c < cubes.size(); ++c) {
    Position middle{};
    double weight = 0;
    for (const Index i : cubes[c]) {
      weight += wavering[i].weight;
      for (std::size_t a = 0; a < 3; ++a) middle[a] += keys[i * kAxes + a] * wavering[i].weight;
    }
    for (double& x : middle) x /= weight;
    const Index nearest = std::ranges::min(cubes[c], {}, [&](Index i) {
      return squared_distance(&keys[i * kAxes], middle.data(), 3);
    });
    places.emplace_back(wavering[nearest]).weight = weight;
  }
  std::ranges::stable_sort(places, std::greater(), &Doubt::weight);
  places.resize(std::min(count, places.size()));
  return places;
}

}  // namespace cloudcut::classify
