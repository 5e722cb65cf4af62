#include <cloudcut/io/table/dialect.hpp>
#include <cloudcut/io/text/number.hpp>

#include <algorithm>
#include <cmath>
#include <set>

namespace cloudcut::text {
namespace {

double value_in(const Record& record, std::size_t column) {
  const Number number = parse_number(record.cells[column].text, '.');
  return is_number(number) ? number.value : parse_number(record.cells[column].text, ',').value;
}

/// The least and the greatest step from each of these columns to the next. NaN if one is missing.
std::pair<double, double> steps_in(const Record& record, std::span<const std::size_t> columns) {
  std::pair<double, double> steps{HUGE_VAL, -HUGE_VAL};
  for (std::size_t i = 1; i < columns.size(); ++i) {
    const double step = value_in(record, columns[i]) - value_in(record, columns[i - 1]);
    if (std::isnan(step)) return {step, step};
    steps = {std::min(steps.first, step), std::max(steps.second, step)};
  }
  return steps;
}

bool is_evenly_spaced(const Record& record, std::span<const std::size_t> columns) {
  const auto [least, greatest] = steps_in(record, columns);
  return columns.size() >= 4 && greatest - least < std::abs(greatest) / 10;
}

/// Whether the heading lies further from the column's values than those from each other.
bool lies_apart(const Record& header, std::span<const Record* const> rows, std::size_t column) {
  double low = HUGE_VAL, high = -HUGE_VAL;
  for (const Record* row : rows) {
    low = std::fmin(low, value_in(*row, column));
    high = std::fmax(high, value_in(*row, column));
  }
  const double value = value_in(header, column);
  return std::max(low - value, value - high) > high - low;
}

/// Whether the column has a few classes, and the heading is none of them.
bool names_classes(const Record& header, std::span<const Record* const> rows, std::size_t column) {
  std::set<std::string_view> words;
  for (const Record* row : rows) words.insert(row->cells[column].text);
  return header.contents[column] == Content::word && 2 * words.size() <= rows.size() &&
         !words.contains(header.cells[column].text);
}

}  // namespace

bool heads_spectra(const Record& header, std::span<const Record> below) {
  constexpr std::size_t kFewestRows = 4;
  std::vector<std::size_t> bands;
  for (std::size_t c = 0; c < header.size(); ++c) {
    if (header.contents[c] == Content::number) bands.push_back(c);
  }
  std::vector<const Record*> rows;
  for (const Record& record : below) {
    if (record.size() == header.size()) rows.push_back(&record);
  }
  if (bands.size() < 3 || rows.size() < kFewestRows) return false;
  const auto [least, greatest] = steps_in(header, bands);
  if (!(least > 0 || greatest < 0)) return false;

  // Any one of these signs may be chance.
  const bool is_even = is_evenly_spaced(header, bands) &&
                       std::ranges::none_of(std::span(rows).first(kFewestRows), [&](auto* row) {
                         return is_evenly_spaced(*row, bands);
                       });
  const bool is_apart =
      std::ranges::all_of(bands, [&](std::size_t c) { return lies_apart(header, rows, c); });
  bool has_name = false;
  for (std::size_t c = 0; c < header.size() && !has_name; ++c) {
    has_name = names_classes(header, rows, c);
  }
  return is_even ? is_apart || has_name : is_apart && has_name;
}

}  // namespace cloudcut::text
