#include <cloudcut/stages/raster/canvas.hpp>

#include <algorithm>

namespace cloudcut::raster_stage {

Canvas::Canvas(const Subject& subject, std::int64_t column, std::int64_t row, std::size_t side)
    : statistic_(subject.statistic),
      bands_(subject.bands.size()),
      record_size_(record_size(subject)),
      column_(column),
      row_(row),
      side_(side),
      counts_(side * side, 0),
      values_(side * side * bands_, 0),
      rests_(values_.size(), 0) {}

void Canvas::add(const Block& block, std::span<const double> records) {
  for (std::size_t at = 0; at < records.size(); at += record_size_) {
    const auto place = static_cast<std::int64_t>(records[at]);
    const auto x =
        static_cast<std::size_t>(block.column * kBlockSide + place % kBlockSide - column_);
    const auto y = static_cast<std::size_t>(block.row * kBlockSide + place / kBlockSide - row_);
    if (x >= side_ || y >= side_) continue;
    const std::size_t cell = y * side_ + x;
    const double* numbers = &records[at + 1];
    if (statistic_ == Statistic::mean) add_to_sums(cell, numbers);
    if (statistic_ == Statistic::highest) keep_if_highest(cell, numbers);
    if (statistic_ == Statistic::commonest) add_vote(cell, numbers[0]);
    ++counts_[cell];
  }
}

// Knuth's two-sum. A sum and its rest are exact together, and so the same in any order, unless the
// values of a cell differ by a factor of 2^53 over the square of their number.
void Canvas::add_to_sums(std::size_t cell, const double* numbers) {
  for (std::size_t band = 0; band < bands_; ++band) {
    double& sum = values_[cell * bands_ + band];
    const double total = sum + numbers[band];
    const double taken = total - sum;
    rests_[cell * bands_ + band] += (sum - (total - taken)) + (numbers[band] - taken);
    sum = total;
  }
}

// Among points of one height, the greatest value wins.
void Canvas::keep_if_highest(std::size_t cell, const double* numbers) {
  const double z = numbers[bands_];
  double* kept = &values_[cell * bands_];
  const bool wins = counts_[cell] == 0 || z > rests_[cell] ||
                    (z == rests_[cell] &&
                     std::lexicographical_compare(kept, kept + bands_, numbers, numbers + bands_));
  if (!wins) return;
  rests_[cell] = z;
  std::copy_n(numbers, bands_, kept);
}

// The first label of a cell is counted in place, and most cells have no other.
void Canvas::add_vote(std::size_t cell, double label) {
  if (counts_[cell] == 0) values_[cell] = label;
  if (values_[cell] == label) {
    ++rests_[cell];
    return;
  }
  votes_.push_back({static_cast<Index>(cell), label, 1});
  if (votes_.size() > 2 * counted_votes_ + counts_.size()) count_votes();
}

void Canvas::count_votes() {
  const auto key = [](const Vote& vote) { return std::pair(vote.cell, vote.label); };
  std::ranges::sort(votes_, {}, key);
  counted_votes_ = 0;
  for (const Vote& vote : votes_) {
    if (counted_votes_ > 0 && key(votes_[counted_votes_ - 1]) == key(vote)) {
      votes_[counted_votes_ - 1].count += vote.count;
    } else {
      votes_[counted_votes_++] = vote;
    }
  }
  votes_.resize(counted_votes_);
}

Buffer<double> Canvas::finish() {
  count_votes();
  for (const auto& [cell, label, count] : votes_) {
    // Among labels that are as common, the lowest wins.
    const auto votes = static_cast<double>(count);
    if (votes < rests_[cell] || (votes == rests_[cell] && label > values_[cell])) continue;
    rests_[cell] = votes;
    values_[cell] = label;
  }
  for (std::size_t cell = 0; cell < counts_.size(); ++cell) {
    for (std::size_t i = cell * bands_; i < (cell + 1) * bands_; ++i) {
      if (counts_[cell] == 0) {
        values_[i] = NAN;
      } else if (statistic_ == Statistic::mean) {
        values_[i] = (values_[i] + rests_[i]) / static_cast<double>(counts_[cell]);
      }
    }
  }
  return std::move(values_);
}

}  // namespace cloudcut::raster_stage
