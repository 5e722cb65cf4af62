#include <cloudcut/core/names.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/table/dialect.hpp>
#include <cloudcut/io/table/layout.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace cloudcut::text {
namespace {

std::string shown_line(const Record& record) {
  return shown({record.begin, line_end(record.begin)});
}

bool names_x(const Record& record) {
  return std::ranges::any_of(record.cells,
                             [](Cell cell) { return equal_ignoring_case(cell.text, "x"); });
}

bool has_bare_cell(const Record& record) {
  return !std::ranges::all_of(record.cells, &Cell::quoted);
}

/// Tells the title, header, units and row count at the top of a sample from its rows.
class HeadReader {
 public:
  HeadReader(const Source& source, const Sample& sample, TableFormat format)
      : source_(source),
        sample_(sample),
        records_(sample.records),
        format_(format),
        layout_{.separator = sample.separator} {
    profile_columns();
  }

  Layout read(std::optional<bool> has_header) {
    const std::size_t first = records_.size() > 1 && is_count(0) ? 1 : 0;
    const std::optional<std::size_t> header = find_header();
    if (!has_header) {
      if (header && !is_quoted_apart(*header)) check_numbers_in_header(*header);
      if (!header && records_.size() == 1 && !has_bare_cell(records_[0])) {
        source_.warn(records_[0].begin,
                     "the only line is in quotes, and is read as a row; set `header` to true if it "
                     "holds names");
      }
      header ? take_header(*header, true) : start_bare_rows(false);
    } else if (!*has_header) {
      start_rows(first);
    } else if (!header && comment_header(first, true)) {
      start_bare_rows(true);
    } else {
      take_header(first, false);
    }
    return layout_;
  }

 private:
  bool has_numbers() const { return std::ranges::count(numeric_, true) > 0; }
  bool is_row_wide(std::size_t r) const { return records_[r].size() == sample_.columns; }

  /// The later half of the sample is clear of whatever stands above the rows.
  void profile_columns() {
    std::vector<const Record*> rows;
    for (const Record& record : records_) {
      if (record.size() == sample_.columns) rows.push_back(&record);
    }
    for (std::size_t c = 0; c < sample_.columns; ++c) {
      std::size_t numbers = 0;
      std::size_t words = 0;
      for (const Record* row : std::span(rows).subspan(rows.size() / 2)) {
        numbers += row->contents[c] == Content::number ? 1 : 0;
        words += row->contents[c] == Content::word ? 1 : 0;
      }
      numeric_.push_back(numbers > 0 && numbers >= words);
      layout_.wordy.push_back(words > numbers);
    }
    ends_in_separator_ =
        std::ranges::all_of(rows, [](const Record* row) { return row->cells.back().text.empty(); });
  }

  /// A separator may end the header and not the rows, or the rows and not the header.
  bool is_header_wide(const Record& record) const {
    return record.size() == sample_.columns ||
           (record.size() == sample_.columns + 1 && record.cells.back().text.empty()) ||
           (record.size() + 1 == sample_.columns && ends_in_separator_);
  }

  std::size_t words_over_numbers(const Record& record) const {
    std::size_t count = 0;
    for (std::size_t c = 0; c < std::min(record.size(), sample_.columns); ++c) {
      count += numeric_[c] && record.contents[c] == Content::word ? 1 : 0;
    }
    return count;
  }

  bool is_count(std::size_t r) const {
    if (r >= records_.size() || (sample_.columns == 1 && format_ != TableFormat::pts)) return false;
    const std::string_view text = records_[r].cells[0].text;
    return records_[r].size() == 1 && !text.empty() && std::ranges::all_of(text, is_digit);
  }

  /// Of the lines above the first sound row, the one with the most names.
  std::optional<std::size_t> find_header() const {
    std::optional<std::size_t> best;
    std::size_t most = 0;
    for (std::size_t r = 0; r < records_.size(); ++r) {
      const Record& record = records_[r];
      if (!is_header_wide(record)) continue;
      // The quotes mark numbers and dashes as names, whatever stray words the rows below may hold.
      if (r == 0 && record.count(Content::word) < record.size() && is_quoted_apart(r)) return r;
      if (!has_numbers() &&
          (2 * record.count(Content::word) >= record.size() || (r == 0 && !has_bare_cell(record))))
        return r;
      if (words_over_numbers(record) == 0) {
        if (!best && heads_an_index(r)) return r;
        if (record.count(Content::number) == 0) continue;
        return !best && (numbers_its_columns(r) || is_quoted_apart(r) || names_bands(r)) ? r : best;
      }
      std::set<std::string_view> names;
      for (std::size_t c = 0; c < record.size(); ++c) {
        if (record.contents[c] == Content::word) names.insert(record.cells[c].text);
      }
      if (names.size() > most) best = r;
      most = std::max(most, names.size());
    }
    return best;
  }

  /// R and our writer quote names that are numbers, and not the numbers below them. With no row
  /// below, a word among them must tell them from a row in quotes.
  bool is_quoted_apart(std::size_t r) const {
    const auto quoted = [](Cell cell) {
      return cell.quoted && cell.text.find(',') == std::string_view::npos;
    };
    if (records_.size() == 1)
      return !has_bare_cell(records_[0]) && records_[0].count(Content::word) > 0;
    return std::ranges::all_of(records_[r].cells, quoted) &&
           std::ranges::any_of(std::span(records_).subspan(r + 1), has_bare_cell);
  }

  /// pandas and R number the rows in a first column with no name, from 0 and from 1.
  bool heads_an_index(std::size_t r) const {
    const auto starts_with = [&](std::size_t row, std::size_t number) {
      return row >= records_.size() || records_[row].cells[0].text == std::to_string(number);
    };
    const Record& record = records_[r];
    return record.cells[0].text.empty() && record.count(Content::missing) == 1 &&
           r + 1 < records_.size() &&
           ((starts_with(r + 1, 0) && starts_with(r + 2, 1)) ||
            (starts_with(r + 1, 1) && starts_with(r + 2, 2)));
  }

  /// Columns may be years, or 0, 1, 2 and so on as pandas names bare ones.
  bool numbers_its_columns(std::size_t r) const {
    const Record& record = records_[r];
    if (sample_.separator == kBlanks || r + 1 == records_.size()) return false;
    const auto first = static_cast<std::size_t>(
        std::ranges::find(record.contents, Content::number) - record.contents.begin());
    const std::uint64_t start = parse_number(record.cells[first].text, '.').magnitude;
    if (start != 0 && (start < 1900 || start > 2100)) return false;
    std::size_t run = 0;
    while (first + run < record.size() &&
           record.cells[first + run].text == std::to_string(start + run)) {
      ++run;
    }
    if (run != record.count(Content::number)) return false;
    const std::vector<Cell>& below = records_[r + 1].cells;

    const auto has_decimals = [](Cell cell) { return cell.text.find('.') != std::string::npos; };
    return run >= 5 || (run >= 2 && std::ranges::any_of(below, has_decimals));
  }

  bool names_bands(std::size_t r) const {
    return !holds_points(format_) && heads_spectra(records_[r], std::span(records_).subspan(r + 1));
  }

  /// Columns may be named by rising numbers, such as years or wavelengths. Other numbers among few
  /// words may as well be a row with a fault in it.
  void check_numbers_in_header(std::size_t r) const {
    const Record& header = records_[r];
    std::vector<double> numbers;
    for (const Cell cell : header.cells) {
      const Number number = parse_number(cell.text, '.');
      if (is_number(number)) numbers.push_back(number.value);
    }
    if (header.count(Content::number) == 0) return;
    const bool rising = numbers.size() == header.count(Content::number) &&
                        std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end();
    if (!rising && header.count(Content::number) > header.count(Content::word) && !names_bands(r)) {
      source_.fail(header.begin,
                   fmt::format("{} may be the header or a row with a word among its numbers; set "
                               "`header` to true or false",
                               shown_line(header)));
    }
    source_.warn(header.begin, fmt::format("{} is read as the header, though it holds numbers; set "
                                           "`header` to true or false to be sure",
                                           shown_line(header)));
  }

  void take_names(const Record& header) {
    layout_.header = layout_.header_line = header.begin;
    while (layout_.header_line > source_.begin() && !is_line_end(layout_.header_line[-1])) {
      --layout_.header_line;
    }
    layout_.below_header = header.next;
    layout_.header_separator = header.separator;
    std::string scratch;
    for (const Cell cell : header.cells) layout_.names.emplace_back(unescape(cell, scratch));
    if (!is_header_wide(header)) layout_.wordy.resize(header.size());  // the rows are ragged, then
    layout_.names.resize(layout_.columns());
  }

  void take_header(std::size_t r, bool may_have_units) {
    take_names(records_[r]);
    const bool counted = r > 0 && is_count(r - 1);
    if (counted) take_count(r - 1);
    note_title(counted ? r - 1 : r);
    if (const std::size_t below = r + 1; may_have_units && below < records_.size() &&
                                         is_row_wide(below) && is_units(records_[below])) {
      layout_.units = records_[++r].begin;
      source_.warn(
          layout_.units,
          fmt::format("left out {}, which seems to hold units; set `header` to true to keep it",
                      shown_line(records_[below])));
    }
    if (!counted && is_count(r + 1)) take_count(++r);
    layout_.rows = records_[r].next;
  }

  bool is_units(const Record& record) const {
    const auto is_dash = [](Cell cell) { return cell.text == "-"; };
    const auto dashes = static_cast<std::size_t>(std::ranges::count_if(record.cells, is_dash));
    const std::size_t units = words_over_numbers(record);
    return record.count(Content::number) == 0 && has_numbers() &&
           (units >= 2 || (units + dashes >= 2 && units == record.count(Content::word)));
  }

  /// CloudCompare's "//X Y Z" and NumPy's "# x y z". Between blanks, prose may also have as many
  /// words as there are columns.
  std::optional<Record> comment_header(std::size_t r, bool expected) const {
    if (records_[r].comment == nullptr) return {};
    for (const char separator : {sample_.separator, ',', kBlanks}) {
      Record header = read_record(source_, records_[r].comment, separator);
      const bool surely_names = names_x(header) || (separator == sample_.separator &&
                                                    separator != kBlanks && header.size() > 1);
      if (is_header_wide(header) && header.count(Content::number) == 0 &&
          (surely_names || expected)) {
        return header;
      }
    }
    return {};
  }

  void start_bare_rows(bool expects_header) {
    std::size_t first = 0;
    while (!is_row_wide(first)) ++first;
    const std::size_t top = first > 0 && is_count(first - 1) ? first - 1 : first;
    for (std::size_t r = 0; r < top; ++r) require_title(records_[r], r + 1 == top);
    note_title(top);
    if (const auto header = comment_header(first, expects_header)) {
      take_names(*header);
      if (!expects_header && !names_x(*header)) {
        source_.note(header->begin,
                     "this comment is read as the header; set `header` to false if it is none");
      }
    }
    start_rows(first);
  }

  /// A line above rows with no header must not be a row or a header of the wrong width.
  void require_title(const Record& record, bool is_last) const {
    const bool like_row = record.contents[0] == Content::number ||
                          record.count(Content::number) > record.count(Content::word);
    const bool like_header =
        is_last && (names_x(record) || (sample_.separator != kBlanks && record.size() > 1));
    if (like_row || like_header) {
      source_.fail(record.begin,
                   fmt::format("it has {} cells where the rows below have {}; if it is no part of "
                               "the table, set `skip_lines`",
                               record.size(), sample_.columns));
    }
  }

  void start_rows(std::size_t first) {
    layout_.rows = records_[first].begin;
    if (first > 0 && is_count(first - 1)) take_count(first - 1);
  }

  void take_count(std::size_t r) {
    const Number number = parse_number(records_[r].cells[0].text, '.');
    layout_.count_line = records_[r].begin;
    layout_.count = (number.traits & kHuge) != 0 ? UINT64_MAX : number.magnitude;
    layout_.has_sections = format_ == TableFormat::pts;
  }

  void note_title(std::size_t lines) const {
    if (lines == 0) return;
    source_.note(records_[0].begin,
                 fmt::format("skipped {}{} above the table", shown_line(records_[0]),
                             lines > 1 ? fmt::format(" and {} more", lines - 1) : ""));
  }

  const Source& source_;
  const Sample& sample_;
  const std::vector<Record>& records_;
  TableFormat format_;
  Layout layout_;
  std::vector<bool> numeric_;
  bool ends_in_separator_ = false;
};

/// Passes over the lines to skip, and Excel's "sep=;".
const char* skip_preamble(const Source& source, std::size_t lines, char& separator) {
  const char* p = source.begin();
  for (; lines > 0 && p < source.end(); --lines) p = next_line(p);
  if (p == source.end()) return p;
  const std::string_view line(p, line_end(p));
  if (line.size() != 5 || !line.starts_with("sep=") || line.find_first_of(",;|\t ") != 4) return p;
  if (separator == 0) separator = line[4];
  return next_line(p);
}

/// A cloud of no points is its commented header alone, or in PTS the count 0.
Layout layout_of_no_rows(const Source& source, const Sample& sample, TableFormat format) {
  Layout layout{.rows = source.end()};
  if (!sample.records.empty()) {
    const Record& line = sample.records[0];
    if (line.cells[0].text != "0" || sample.records.size() > 1) {
      source.fail(line.begin, "no points follow this line; the file is cut off or is not PTS");
    }
    layout.names = {"x", "y", "z"};
  } else if (sample.comment != nullptr) {
    std::string scratch;
    for (const Record& header : take_sample(source, sample.comment, format, 0).records) {
      if (!names_x(header)) break;
      for (const Cell cell : header.cells) layout.names.emplace_back(unescape(cell, scratch));
    }
  }
  if (layout.names.empty()) source.fail(nullptr, "the file is empty but for blanks and comments");
  require_within(layout.names.size(), kMaxColumns, "columns", source.locate(sample.comment));
  layout.wordy.resize(layout.names.size());
  return layout;
}

}  // namespace

Layout find_layout(const Source& source, TableFormat format, const TableOptions& options) {
  char separator = options.separator;
  const char* from = skip_preamble(source, options.skip_lines, separator);
  const Sample sample = take_sample(source, from, format, separator);
  if (sample.columns <= (format == TableFormat::pts ? 1U : 0U)) {
    return layout_of_no_rows(source, sample, format);
  }
  for (const Record& record : sample.records) {
    if (record.size() > kMaxColumns) {
      source.fail(record.begin, fmt::format("its columns are past the limit of {}", kMaxColumns));
    }
  }
  const Record& first = sample.records[0];
  if (std::ranges::count(first.begin, first.next, '\0') > 0) {
    source.fail(first.begin, "it holds NUL bytes, so the file is binary or damaged");
  }

  Layout layout = HeadReader(source, sample, format).read(options.header);
  layout.decimal = options.decimal != 0 ? options.decimal : find_decimal_mark(source, sample);
  if (options.decimal == 0 && layout.decimal == ',') {
    source.note(nullptr, "its numbers are read with a decimal comma");
  }
  // "1,5" below a one-word line is a value with its header, or two values with a title.
  if (separator == 0 && !options.header && layout.separator == ',' && layout.columns() == 2 &&
      layout.names.empty() && first.size() == 1 && layout.count_line == nullptr &&
      std::ranges::none_of(sample.records.back().cells,
                           [](Cell cell) { return cell.text.find('.') != std::string::npos; })) {
    source.fail(layout.rows,
                "the comma may mark decimals or part two columns; for decimals set `separator` to "
                "semicolon, and for columns to comma");
  }
  return layout;
}

}  // namespace cloudcut::text
