#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/table/cells.hpp>
#include <cloudcut/io/table/columns.hpp>
#include <cloudcut/io/text/normal_form.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <limits>
#include <numeric>

namespace cloudcut::text {
namespace {

constexpr std::size_t kMostClasses = 65'536;

/// The 64-bit type that holds every integer of the column, if one does.
std::optional<Type> wide_type(const RawColumn& column) {
  constexpr auto kLargestSigned = std::uint64_t{std::numeric_limits<std::int64_t>::max()};
  bool beyond_signed = false;
  for (const ColumnPart& part : column.parts) {
    for (const auto [row, magnitude] : part.large) {
      beyond_signed |= magnitude > kLargestSigned + (column.numbers[row] < 0 ? 1 : 0);
    }
  }
  if (!beyond_signed) return Type::int64;
  if (std::ranges::any_of(column.numbers, [](double value) { return value < 0; })) return {};
  return Type::uint64;
}

template <class T>
Column integers(const RawColumn& column) {
  Buffer<T> values(column.numbers.size());
  parallel_for(values.size(), [&](std::size_t row) {
    const double value = column.numbers[row];
    values[row] = std::abs(value) <= kLargestExact ? static_cast<T>(value) : 0;
  });
  for (const ColumnPart& part : column.parts) {
    for (const auto [row, magnitude] : part.large) {
      values[row] = static_cast<T>(column.numbers[row] < 0 ? 0 - magnitude : magnitude);
    }
  }
  return Column(std::move(values));
}

bool fits_int32(std::span<const double> values) {
  return parallel_sum(values.size(), [&](std::size_t i) {
           return values[i] >= -0x1p31 && values[i] < 0x1p31 ? 0 : 1;
         }) == 0;
}

/// What the cells of a text column would be as numbers.
struct CellCounts {
  std::size_t numbers = 0;
  std::size_t words = 0;
  /// Words that are numbers with the other decimal mark.
  std::size_t foreign = 0;
  /// Words such as "CP1" or "12b", which are at home among numbered ids.
  std::size_t codes = 0;
  bool has_reals = false;
  std::string_view first_word;

  void add(std::string_view cell, std::size_t count, char decimal) {
    const Number number = parse_number(cell, decimal);
    if (is_number(number)) {
      numbers += count;
      has_reals |= (number.traits & kReal) != 0 && cell.find(decimal) != std::string_view::npos;
    } else if ((number.traits & kWord) != 0) {
      if (words == 0) first_word = cell;
      words += count;
      if (is_code(cell)) codes += count;
      const Number other = parse_number(cell, decimal == '.' ? ',' : '.');
      if (is_number(other) && (other.traits & kReal) != 0) foreign += count;
    }
  }

  static bool is_code(std::string_view word) {
    const auto is_letter = [](char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; };
    return std::ranges::any_of(word, is_letter) && std::ranges::any_of(word, is_digit) &&
           word.find(' ') == std::string_view::npos;
  }
};

/// No command can do without a position, and the columns of a bare cloud are known by their values.
bool must_hold_numbers(const Original& table, std::size_t c) {
  if (table.layout.names.empty() && (c < 3 || holds_points(table.format))) return true;
  const auto has = [&](std::string_view axis) {
    return std::ranges::any_of(
        table.fields, [&](const Field& field) { return equal_ignoring_case(field.name, axis); });
  };
  return is_among(table.fields[c].name, {"x", "y", "z"}) && has("x") && has("y") && has("z");
}

void judge(const CellCounts& counts, Original& table, std::size_t c) {
  const Source& source = table.source;
  Field& field = table.fields[c];
  const std::string_view word = counts.first_word;
  const std::string name = shown(field.name);
  if (counts.words == 0) {
    return source.note(nullptr, fmt::format("column {} is read as text, to keep its leading zeros "
                                            "or long numbers as they are",
                                            name));
  }
  const bool mostly_numbers = counts.numbers > counts.words;
  const bool rare = counts.words <= std::max<std::size_t>(1, counts.numbers / 100);
  if (counts.foreign == counts.words) {
    field.complaint = fmt::format(
        "{} in column {} has another decimal mark than the rest of the file; set `decimal`, or "
        "list "
        "it in `text_columns`",
        shown(word), name);
  } else if (mostly_numbers && (counts.has_reals || (rare && counts.codes < counts.words))) {
    field.complaint = fmt::format(
        "{} is not a number, as the other values of column {} are; correct it, or list the column "
        "in `text_columns`",
        shown(word), name);
  }
  if (!field.complaint.empty()) {
    const bool repeats_header = !table.layout.names.empty() && word == table.layout.names[c];
    if (repeats_header || must_hold_numbers(table, c)) source.fail(word.data(), field.complaint);
    field.stray_word = word.data();
    source.warn(word.data(), field.complaint + "; meanwhile the column is read as text");
  } else if (mostly_numbers || counts.has_reals) {
    source.warn(word.data(),
                fmt::format("{} is not a number, so column {} is read as text; listing "
                            "it in `text_columns` confirms that",
                            shown(word), name));
  }
}

/// Numbers the texts of a column. Those that differ only in Unicode form get one code.
class TextCodes {
 public:
  std::int32_t code_of(Cell cell, bool is_listed) {
    std::string scratch;
    const std::string_view written = unescape(cell, scratch);
    if (written.empty() || (!is_listed && is_missing_text(cell))) return -1;
    const std::optional<std::string> composed = is_listed ? std::nullopt : composed_form(written);
    const std::size_t known = texts().size();
    const std::int32_t code = dictionary_.code_of(
        composed || !scratch.empty() ? kept(composed.value_or(scratch)) : written);
    if (!composed) {
      if (!spellings_.empty()) spellings_.erase(code);
    } else if (texts().size() > known && known < kMostClasses) {
      spellings_.emplace(code, written);
    }
    return code;
  }

  const std::vector<std::string_view>& texts() const { return dictionary_.texts(); }
  /// Of the codes that never came in the composed form.
  const std::unordered_map<std::int32_t, std::string>& spellings() const { return spellings_; }

 private:
  std::string_view kept(std::string text) { return owned_.emplace_back(std::move(text)); }

  Dictionary dictionary_;
  std::deque<std::string> owned_;
  std::unordered_map<std::int32_t, std::string> spellings_;
};

/// Classes are numbered in sorted order, so that columns with the same ones agree on their codes.
/// Ids are too many to be classes, and keep the order in which they come.
std::vector<std::int32_t> final_order(const std::vector<std::string_view>& texts) {
  std::vector<std::int32_t> order(texts.size());
  std::iota(order.begin(), order.end(), 0);
  if (texts.size() <= kMostClasses) {
    std::ranges::sort(order, {}, [&](std::int32_t code) { return texts[code]; });
  }
  return order;
}

}  // namespace

bool needs_text(const RawColumn& column) {
  const auto has = [&](int traits) { return (column.traits & traits) != 0; };
  if (has(kWord)) return true;
  if (has(kReal)) return false;
  return has(kPadded | kHuge) || (has(kLarge) && (has(kMissing) || !wide_type(column)));
}

Column number_column(RawColumn column, const Source& source) {
  const auto odd = std::ranges::find_if(column.parts, [](auto& part) { return !part.odd.empty(); });
  if (odd != column.parts.end()) {
    source.warn(
        odd->odd.data(),
        fmt::format("{} and its like in column {} are read {}", shown(odd->odd), shown(column.name),
                    odd->odd.starts_with('#') ? "as missing" : "with marks between the thousands"));
  }
  if ((column.traits & (kReal | kMissing)) != 0 || column.numbers.empty()) {
    return Column(std::move(column.numbers));
  }
  if (fits_int32(column.numbers)) return integers<std::int32_t>(column);
  return wide_type(column) == Type::int64 ? integers<std::int64_t>(column)
                                          : integers<std::uint64_t>(column);
}

Column text_column(RawColumn column, Original& table, std::size_t c) {
  const Layout& layout = table.layout;
  const bool is_listed = table.fields[c].is_listed_as_text;
  CellCounts counts;
  TextCodes dictionary;
  std::vector<std::vector<std::int32_t>> merged;
  for (ColumnPart& part : column.parts) {
    table.source.monitor().check();
    std::vector<std::int32_t>& codes = merged.emplace_back();
    for (const std::string_view written : part.texts.texts()) {
      Cell cell;
      scan_cell(written.data(), table.source.end(), layout.separator, cell);
      if (!is_listed) counts.add(cell.text, part.counts[codes.size()], layout.decimal);
      codes.push_back(dictionary.code_of(cell, is_listed));
    }
    part = {};
  }
  if (!is_listed) judge(counts, table, c);
  for (const auto& [code, spelling] : dictionary.spellings()) {
    table.spellings.emplace(dictionary.texts()[code], spelling);
  }

  std::vector<std::string> texts;
  std::vector<std::int32_t> rank(dictionary.texts().size());
  texts.reserve(rank.size());
  for (const std::int32_t code : final_order(dictionary.texts())) {
    rank[code] = static_cast<std::int32_t>(texts.size());
    texts.emplace_back(dictionary.texts()[code]);
  }
  parallel_tasks(merged.size(), [&](std::size_t i) {
    const RowBlock& block = table.rows.blocks()[i];
    for (std::int32_t& code : std::span(column.codes).subspan(block.first_row, block.rows)) {
      code = merged[i][code] < 0 ? -1 : rank[merged[i][code]];
    }
  });
  return Column::text(std::move(column.codes), std::move(texts));
}

}  // namespace cloudcut::text
