#include <cloudcut/core/names.hpp>
#include <cloudcut/stages/common/table_columns.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cloudcut {
namespace {

constexpr std::size_t kMostCategories = 32;

bool named_like_id(const std::string& name) {
  const std::string folded = lowercase(name);
  for (const char* word : {"id", "index", "idx", "row", "rowid", "unnamed: 0"}) {
    if (folded == word) return true;
  }
  for (const char* ending : {"_id", " id", ".id", "-id"}) {
    if (folded.ends_with(ending)) return true;
  }
  return name.size() > 2 && name[name.size() - 3] >= 'a' &&
         (name.ends_with("Id") || name.ends_with("ID"));
}

/// Whole numbers that all differ, and either leave no gap or only rise.
bool counts_rows(const Column& column) {
  // A few measurements can look like that by chance.
  if (column.rows() < 10) return false;
  const Column numbers = column.as(Type::float64);
  const std::span<const double> values = numbers.values<double>();
  if (!std::ranges::all_of(values, [](double v) { return v == std::floor(v); })) return false;
  if (std::ranges::adjacent_find(values, std::greater_equal()) == values.end()) return true;
  const auto [low, high] = std::ranges::minmax(values);
  if (high - low + 1 != values.size()) return false;
  std::vector<bool> seen(values.size());
  for (const double value : values) seen[static_cast<std::size_t>(value - low)] = true;
  return std::find(seen.begin(), seen.end(), false) == seen.end();
}

/// The rows that have each word of a text column's dictionary. The empty word counts none.
std::vector<std::size_t> rows_of_each_word(const Column& text) {
  std::vector<std::size_t> counts(text.dictionary().size());
  for (const std::int32_t code : text.values<std::int32_t>()) {
    if (code >= 0 && !text.dictionary()[code].empty()) ++counts[code];
  }
  return counts;
}

}  // namespace

/// Names and remarks seldom repeat, and a column that never varies says nothing.
bool holds_categories(const Column& text) {
  const std::vector<std::size_t> counts = rows_of_each_word(text);
  const std::size_t words = counts.size() - std::ranges::count(counts, 0U);
  const std::size_t filled = std::reduce(counts.begin(), counts.end());
  const bool varies = words > 1 || (words == 1 && filled < text.rows());
  return varies && words <= kMostCategories && 2 * words <= filled;
}

ColumnChoice choose_features(const Frame& frame, const std::string& labels) {
  const auto is_answer = [&](const std::string& name) {
    const std::string folded = lowercase(name);
    return folded == "label" || folded == "truth" || folded == "cluster" ||
           (folded.ends_with("confidence") && frame.find("cluster") != nullptr);
  };
  ColumnChoice choice;
  for (const auto& [name, column] : frame.columns()) {
    if (&column == frame.find(labels)) continue;
    const bool is_text = column.type() == Type::text;
    if (is_answer(name)) {
      choice.left_out.push_back(name + " (an answer)");
    } else if (is_text && !holds_categories(column)) {
      choice.left_out.push_back(name + " (text)");
    } else if (column.width() == 1 && (named_like_id(name) || (!is_text && counts_rows(column)))) {
      choice.left_out.push_back(name + " (an id)");
    } else {
      choice.taken.push_back(name);
    }
  }
  return choice;
}

std::string listed(std::span<const std::string> names) {
  constexpr std::size_t kShown = 12;
  std::string text;
  for (std::size_t i = 0; i < std::min(kShown, names.size()); ++i) {
    text += (i > 0 ? ", " : "") + names[i];
  }
  return names.size() > kShown ? fmt::format("{} and {} more", text, names.size() - kShown) : text;
}

bool is_cloud(const Frame& frame) {
  const std::string& format = frame.metadata().format;
  return (format == "las" || format == "laz" || format == "pcd" || format == "ply") &&
         frame.find("x") != nullptr && frame.find("y") != nullptr && frame.find("z") != nullptr;
}

}  // namespace cloudcut
