#include <cloudcut/core/error.hpp>
#include <cloudcut/stages/evaluate/label_scores.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <map>

namespace cloudcut::evaluate_stage {
namespace {

/// A number, or a word after a zero: either way it sorts as users expect.
using Label = std::pair<double, std::string>;
using Table = std::vector<std::vector<std::int64_t>>;

constexpr std::size_t kNone = std::numeric_limits<std::size_t>::max();

struct Labelling {
  std::vector<Label> labels;
  /// For each scored row, a position in `labels`, or kNone.
  std::vector<std::size_t> codes;
};

Labelling labelling_of(const Column& column, std::span<const Index> rows, bool has_signs) {
  Labelling result;
  result.codes.reserve(rows.size());
  std::map<double, std::size_t> known;
  const auto code_of = [&](double value) {
    if (!(value >= 0) && !(value == -1 && has_signs && column.type() != Type::text)) return kNone;
    const auto [entry, is_new] = known.try_emplace(value, known.size());
    if (known.size() > kMaxScoredClasses) {
      throw DataError(
          fmt::format("a column holds more than {} labels; if they are measurements, "
                      "set `compare: values`",
                      kMaxScoredClasses));
    }
    if (is_new) {
      result.labels.push_back(column.type() == Type::text
                                  ? Label(0, column.dictionary()[static_cast<std::size_t>(value)])
                                  : Label(value, ""));
    }
    return entry->second;
  };
  column.visit([&](auto values) {
    for (const Index row : rows) result.codes.push_back(code_of(static_cast<double>(values[row])));
  });
  return result;
}

/// For each column of a square table, its row in the pairing with the largest sum: the Hungarian
/// method, which adds one row at a time along a shortest augmenting path.
std::vector<std::size_t> best_pairing(const Table& gain) {
  const std::size_t size = gain.size();
  constexpr std::int64_t kFar = std::numeric_limits<std::int64_t>::max();
  std::vector<std::int64_t> row_price(size), column_price(size + 1);
  std::vector<std::size_t> row_of(size + 1, kNone), came_from(size);
  for (std::size_t added = 0; added < size; ++added) {
    std::vector<std::int64_t> slack(size, kFar);
    std::vector<bool> is_reached(size + 1);
    std::size_t column = size;  // a spare column, from which the new row sets out
    row_of[column] = added;
    while (row_of[column] != kNone) {
      is_reached[column] = true;
      const std::size_t row = row_of[column];
      std::size_t nearest = kNone;
      for (std::size_t c = 0; c < size; ++c) {
        if (is_reached[c]) continue;
        const std::int64_t cost = -gain[row][c] - row_price[row] - column_price[c];
        if (cost < slack[c]) {
          slack[c] = cost;
          came_from[c] = column;
        }
        if (nearest == kNone || slack[c] < slack[nearest]) nearest = c;
      }
      const std::int64_t step = slack[nearest];
      for (std::size_t c = 0; c <= size; ++c) {
        if (is_reached[c]) {
          row_price[row_of[c]] += step;
          column_price[c] -= step;
        } else {
          slack[c] -= step;
        }
      }
      column = nearest;
    }
    for (; column != size; column = came_from[column]) row_of[column] = row_of[came_from[column]];
  }
  row_of.pop_back();
  return row_of;
}

/// Renames each label after the class paired with it. One left without a class becomes unknown.
void match_labels(Labelling& found, const Labelling& truth) {
  const std::size_t size = std::max(found.labels.size(), truth.labels.size());
  Table overlap(size, std::vector<std::int64_t>(size));
  for (std::size_t i = 0; i < found.codes.size(); ++i) {
    if (found.codes[i] != kNone) ++overlap[truth.codes[i]][found.codes[i]];
  }
  const std::vector<std::size_t> class_of = best_pairing(overlap);
  for (std::size_t& code : found.codes) {
    if (code != kNone) code = class_of[code] < truth.labels.size() ? class_of[code] : kNone;
  }
  found.labels = truth.labels;
}

struct Tally {
  double found = 0;
  double truth = 0;
  double both = 0;
};

std::map<Label, Tally> tally(const Labelling& found, const Labelling& truth) {
  std::map<Label, Tally> classes;
  const auto tallies_of = [&](const Labelling& labelling) {
    std::vector<Tally*> tallies;
    tallies.reserve(labelling.labels.size());
    for (const Label& label : labelling.labels) tallies.push_back(&classes[label]);
    return tallies;
  };
  const std::vector<Tally*> of_found = tallies_of(found);
  const std::vector<Tally*> of_truth = tallies_of(truth);
  for (std::size_t i = 0; i < truth.codes.size(); ++i) {
    Tally* expected = of_truth[truth.codes[i]];
    ++expected->truth;
    if (found.codes[i] == kNone) continue;
    ++of_found[found.codes[i]]->found;
    if (of_found[found.codes[i]] == expected) ++expected->both;
  }
  return classes;
}

}  // namespace

LabelScores score_labels(const Column& found, const Column& truth, std::span<const Index> rows,
                         bool match, bool has_signs) {
  const Labelling expected = labelling_of(truth, rows, has_signs);
  Labelling given = labelling_of(found, rows, has_signs);
  if (match) match_labels(given, expected);

  LabelScores scores;
  double last_dice = 0;
  for (const auto& [label, count] : tally(given, expected)) {
    const double iou = count.both / (count.found + count.truth - count.both);
    const double dice = 2 * count.both / (count.found + count.truth);
    scores.iou.emplace_back(label.second.empty() ? fmt::format("{}", label.first) : label.second,
                            iou);
    scores.accuracy += count.both;
    scores.mean_iou += iou;
    scores.dice += dice;
    if (count.truth > 0) last_dice = dice;
  }
  const auto classes = static_cast<double>(scores.iou.size());
  scores.accuracy /= static_cast<double>(rows.size());
  scores.mean_iou /= classes;
  scores.dice = expected.labels.size() == 2 ? last_dice : scores.dice / classes;
  return scores;
}

}  // namespace cloudcut::evaluate_stage
