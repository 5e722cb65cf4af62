#include <cloudcut/solvers/learning/folds.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut {
namespace {

constexpr std::size_t kFolds = 5;
constexpr std::size_t kEnoughHeldOut = 500;

std::vector<std::vector<Index>> rows_of_each_class(std::span<const std::int32_t> labels) {
  std::vector<std::vector<Index>> members;
  for (Index row = 0; row < labels.size(); ++row) {
    if (labels[row] < 0) continue;
    members.resize(std::max(members.size(), static_cast<std::size_t>(labels[row]) + 1));
    members[labels[row]].push_back(row);
  }
  return members;
}

}  // namespace

std::vector<std::vector<Index>> folds_of(std::span<const std::int32_t> labels) {
  std::vector<std::vector<Index>> folds(kFolds);
  std::size_t dealt = 0;
  for (const std::vector<Index>& rows : rows_of_each_class(labels)) {
    if (rows.size() < 2) continue;
    for (const Index row : rows) folds[dealt++ % kFolds].push_back(row);
  }
  std::size_t kept = 0;
  for (std::size_t rows = 0; kept < std::min(kFolds, dealt) && rows < kEnoughHeldOut; ++kept) {
    rows += folds[kept].size();
  }
  folds.resize(kept);
  return folds;
}

std::vector<std::int32_t> hiding(std::span<const std::int32_t> labels,
                                 std::span<const Index> rows) {
  std::vector<std::int32_t> rest(labels.begin(), labels.end());
  for (const Index row : rows) rest[row] = -1;
  return rest;
}

std::vector<Index> some_labelled_rows(std::span<const std::int32_t> labels, std::size_t most) {
  const std::size_t labelled = std::ranges::count_if(labels, [](std::int32_t k) { return k >= 0; });
  std::vector<Index> chosen;
  for (const std::vector<Index>& rows : rows_of_each_class(labels)) {
    const std::size_t share = std::max<std::size_t>(2, rows.size() * most / labelled);
    const std::size_t count = std::min(rows.size(), share);
    for (std::size_t i = 0; i < count; ++i) chosen.push_back(rows[i * rows.size() / count]);
  }
  std::ranges::sort(chosen);
  return chosen;
}

void SignTest::add(bool first_is_right, bool second_is_right) {
  ++rows;
  first += first_is_right ? 1 : 0;
  second += second_is_right ? 1 : 0;
  disputed += first_is_right != second_is_right ? 1 : 0;
}

double SignTest::lead() const {
  return (static_cast<double>(first) - static_cast<double>(second)) /
         std::sqrt(std::max(1.0, static_cast<double>(disputed)));
}

}  // namespace cloudcut
