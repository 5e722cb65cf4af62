#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/problems/classify/examples.hpp>

#include <bit>
#include <numeric>

namespace cloudcut::classify {
namespace {

constexpr std::size_t kRowsAtOnce = 1024;

}  // namespace

double Subject::lot(Index row) const {
  const std::optional<Position> place = position(row);
  if (!place) return Random(row).uniform();
  std::uint64_t bits = 0;
  for (const double x : *place) bits = Random(bits, std::bit_cast<std::uint64_t>(x + 0.0)).bits();
  return Random(bits).uniform();
}

std::vector<float> Subject::features_of(std::span<const Index> rows) const {
  const std::size_t size = width();
  std::vector<float> features(rows.size() * size);
  const auto fill = [&](std::size_t i) { load(rows[i], {&features[i * size], size}); };
  parallel_for(rows.size(), fill, kRowsAtOnce);
  return features;
}

std::vector<double> sampling_rates(std::span<const double> rows_of_class, double total) {
  const double all = std::accumulate(rows_of_class.begin(), rows_of_class.end(), 0.0);
  const double least = total / 2 / static_cast<double>(rows_of_class.size());
  std::vector<double> rates;
  rates.reserve(rows_of_class.size());
  for (const double rows : rows_of_class) rates.push_back(std::max(total / all, least / rows));
  return rates;
}

Buffer<Index> sample_labelled(const Subject& subject, std::span<const std::int32_t> labels,
                              std::span<const double> rates) {
  return parallel_select(labels.size(), [&](std::size_t row) {
    return labels[row] >= 0 && subject.lot(static_cast<Index>(row)) < rates[labels[row]];
  });
}

Examples Examples::of(const Subject& subject, std::span<const Index> taken,
                      std::span<const std::int32_t> labels) {
  Examples examples{subject.width(), {}, subject.features_of(taken)};
  for (const Index row : taken) {
    examples.rows.push_back({labels[row], static_cast<Index>(examples.rows.size()),
                             subject.lot(row), subject.position(row).value_or(Position())});
  }
  return examples;
}

void Examples::add(const Examples& other) {
  const auto first = static_cast<Index>(rows.size());
  for (const Row& row : other.rows) rows.emplace_back(row).patch += first;
  features.insert(features.end(), other.features.begin(), other.features.end());
  width = std::max(width, other.width);
}

std::vector<Index> Examples::sort() {
  std::vector<Index> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index i) { return rows[i].lot; });
  std::vector<Index> places(rows.size());
  std::vector<Index> patches(rows.size(), kNoIndex);
  Examples sorted{width};
  sorted.features.reserve(features.size());
  for (const Index i : order) {
    places[i] = static_cast<Index>(sorted.rows.size());
    Index& patch = patches[rows[i].patch];
    patch = std::min(patch, places[i]);
    sorted.rows.emplace_back(rows[i]).patch = patch;
    sorted.features.insert(sorted.features.end(), features_of(i).begin(), features_of(i).end());
  }
  *this = std::move(sorted);
  return places;
}

std::vector<std::int32_t> Examples::labels() const {
  std::vector<std::int32_t> all(rows.size());
  std::ranges::transform(rows, all.begin(), &Row::label);
  return all;
}

void score_rows(const forest::Forest& forest, const Subject& subject, std::span<const Index> rows,
                std::span<double> scores, forest::Poll poll, const Monitor& monitor) {
  const auto score = [&](std::size_t begin, std::size_t end) {
    const std::vector<float> features = subject.features_of(rows.subspan(begin, end - begin));
    std::vector<float> votes((end - begin) * forest.classes);
    forest::vote(forest, features, votes, poll);
    for (std::size_t i = begin; i < end; ++i) {
      std::copy_n(&votes[(i - begin) * forest.classes], forest.classes,
                  &scores[rows[i] * forest.classes]);
    }
    monitor.advance(end - begin);
  };
  parallel_blocks(rows.size(), score, kRowsAtOnce / 2);
}

}  // namespace cloudcut::classify
