#include <cloudcut/io/table/dialect.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

namespace cloudcut::text {
namespace {

Content content_of(Cell cell) {
  const Number number = parse_number(cell.text, '.');
  if ((number.traits & kMissing) != 0) return Content::missing;
  return is_number(number) || is_number(parse_number(cell.text, ',')) ? Content::number
                                                                      : Content::word;
}

/// The width that most cells agree on. Prose above the table has no numbers and no regular width.
std::size_t usual_width(const std::vector<Record>& records) {
  std::map<std::size_t, std::pair<std::size_t, std::size_t>> votes;
  for (std::size_t r = 0; r < records.size(); ++r) {
    const std::size_t width = records[r].size();
    const bool repeats = r + 1 < records.size() && records[r + 1].size() == width;
    if (repeats || records[r].count(Content::number) > 0) votes[width].first += width;
    votes[width].second += width;
  }
  const auto by_votes = [](const auto& entry) { return std::pair(entry.second, entry.first); };
  return votes.empty() ? 0 : std::ranges::max_element(votes, {}, by_votes)->first;
}

/// Lines that start like comments are rows where the first column holds texts, such as colours.
/// Above numbers they are rows that someone has switched off.
void admit_marked_rows(std::vector<Record>& records, std::vector<Record> marked) {
  const auto starts_with_number = [&](const Record& record) {
    return record.size() == marked[0].size() && record.contents[0] == Content::number;
  };
  if (marked.empty() || std::ranges::any_of(records, starts_with_number)) return;
  for (Record& record : marked) records.push_back(std::move(record));
  std::ranges::sort(records, {}, &Record::begin);
}

Sample sample_with(const Source& source, const char* from, char separator) {
  constexpr std::size_t kFewestRecords = 8;
  constexpr std::size_t kMostRecords = 400;
  constexpr std::size_t kEnoughCells = 50'000;
  Sample sample{separator};
  std::size_t cells = 0;
  std::vector<Record> marked;
  std::size_t marked_cells = 0;
  for (const char* p = from; p < source.end() && sample.records.size() < kMostRecords;) {
    source.monitor().check();
    if (const char* comment = after_comment_mark(skip_padding(p, separator))) {
      if (!is_line_end(*skip_padding(comment, kBlanks))) sample.comment = comment;
      if (!sample.records.empty() && !is_blank(*comment) && !is_line_end(*comment) &&
          marked.size() < kMostRecords && marked_cells < kEnoughCells) {
        Record record = read_record(source, p, separator);
        marked_cells += record.size();
        if (record.size() > 1 && record.size() == sample.records.back().size()) {
          marked.push_back(std::move(record));
        }
      }
      p = next_line(p);
      continue;
    }
    Record record = read_record(source, p, separator);
    record.comment = sample.comment;
    p = record.next;
    const auto is_bare = [](Cell cell) { return cell.text.empty() && !cell.quoted; };
    if (std::ranges::all_of(record.cells, is_bare)) continue;
    cells += record.size();
    sample.records.push_back(std::move(record));
    if (sample.records.size() >= kFewestRecords && cells >= kEnoughCells) break;
  }
  admit_marked_rows(sample.records, std::move(marked));
  sample.columns = usual_width(sample.records);
  return sample;
}

/// How well a separator explains the sample: whether it splits every line alike, how much of the
/// text it turns into numbers, and whether it splits most lines alike.
using Fit = std::tuple<bool, std::size_t, bool>;

Fit fit_of(const Sample& sample, TableFormat format) {
  std::size_t regular = 0;
  std::size_t numbers = 0;
  std::size_t digits = 0;
  std::size_t punctuated = 0;
  for (const Record& record : sample.records) {
    if (record.size() != sample.columns) continue;
    ++regular;
    numbers += record.count(Content::number);
    for (std::size_t c = 0; c < record.size(); ++c) {
      if (record.contents[c] == Content::number) digits += record.cells[c].text.size();
    }
    const auto ends_in_mark = [](Cell cell) {
      return !cell.quoted && (cell.text.ends_with(',') || cell.text.ends_with(';'));
    };
    if (std::ranges::any_of(record.cells, ends_in_mark)) ++punctuated;
  }
  const bool splits = sample.columns > 1;
  const bool all_alike = splits && regular == sample.records.size();
  if (sample.separator != kBlanks) {
    return {all_alike, digits, splits && 2 * regular > sample.records.size()};
  }
  // Blanks are also padding and part of texts, so they must prove themselves.
  const bool delimited = format == TableFormat::csv || format == TableFormat::tsv;
  const bool numeric = 2 * numbers > regular * sample.columns || (all_alike && numbers > regular);
  // One line, such as the header "band 1,band 2", is too little to overrule the extension.
  if (delimited && sample.records.size() == 1) {
    const Record& line = sample.records[0];
    if (std::ranges::count(line.begin, line.next, format == TableFormat::csv ? ',' : '\t') > 0)
      return {};
  }
  if (2 * punctuated > regular || (delimited && !numeric)) return {};
  return {all_alike, digits, false};
}

/// As there are after splitting inside a quoted cell.
bool has_stray_quotes(const Sample& sample) {
  return std::ranges::any_of(sample.records, [](const Record& record) {
    return std::ranges::any_of(record.cells, [](Cell cell) {
      return !cell.quoted && cell.text.find('"') != std::string_view::npos;
    });
  });
}

/// In the order that breaks ties.
std::string_view separators_of(TableFormat format) {
  if (format == TableFormat::csv) return ",;\t| ";
  return holds_points(format) ? " \t;,|" : "\t;,| ";
}

struct DecimalVotes {
  std::size_t point = 0;
  std::size_t comma = 0;
  /// Cells such as 1.234 and 1,234, which are numbers with either mark.
  std::string_view unsure_point;
  std::string_view unsure_comma;

  void add(const Sample& sample) {
    for (const Record& record : sample.records) {
      if (record.size() != sample.columns) continue;
      for (const Cell& cell : record.cells) add(cell.text);
    }
  }

  void add(std::string_view cell) {
    const bool has_comma = cell.find(',') != std::string_view::npos;
    if (!has_comma && cell.find('.') == std::string_view::npos) return;
    const bool with_point = is_number(parse_number(cell, '.'));
    const bool with_comma = is_number(parse_number(cell, ','));
    if (with_point && with_comma) {
      std::string_view& unsure = has_comma ? unsure_comma : unsure_point;
      if (unsure.empty()) unsure = cell;
    } else if (with_point) {
      ++point;
    } else if (with_comma && has_comma) {  // with none, it is more likely an IP address
      ++comma;
    }
  }
};

}  // namespace

std::size_t Record::count(Content content) const {
  return static_cast<std::size_t>(std::ranges::count(contents, content));
}

Record read_record(const Source& source, const char* at, char separator) {
  Record record{.begin = at, .separator = separator};
  record.next = split_record(at, source.end(), separator, record.cells);
  for (const Cell cell : record.cells) record.contents.push_back(content_of(cell));
  return record;
}

Sample take_sample(const Source& source, const char* from, TableFormat format, char separator) {
  if (separator != 0) return sample_with(source, from, separator);
  const std::string_view candidates = separators_of(format);
  Sample best = sample_with(source, from, candidates.front());
  Fit best_fit = fit_of(best, format);
  for (const char candidate : candidates.substr(1)) {
    Sample sample = sample_with(source, from, candidate);
    const bool best_is_regular = std::get<0>(best_fit);
    if (best_is_regular && has_stray_quotes(sample) && !has_stray_quotes(best)) continue;
    if (const Fit fit = fit_of(sample, format); sample.columns > 1 && fit > best_fit) {
      best = std::move(sample);
      best_fit = fit;
    }
  }
  return best;
}

char find_decimal_mark(const Source& source, const Sample& sample) {
  DecimalVotes votes;
  votes.add(sample);
  if (votes.point + votes.comma == 0 && sample.separator != ',' && !sample.records.empty()) {
    // The first rows may hold whole numbers only, so look also where the next comma is.
    const std::string_view rest(sample.records.back().next, source.end());
    if (const std::size_t comma = rest.find(','); comma != std::string_view::npos) {
      const std::size_t line = rest.find_last_of("\r\n", comma) + 1;
      votes.add(sample_with(source, rest.data() + line, sample.separator));
    }
  }
  if (votes.point + votes.comma > 0) return votes.comma > votes.point ? ',' : '.';
  if (votes.unsure_comma.empty()) return '.';
  // Spreadsheets separate by semicolons just where the comma is the decimal mark.
  if (sample.separator == ';' && votes.unsure_point.empty()) return ',';
  source.fail(votes.unsure_comma.data(),
              fmt::format("the comma in {} may mark decimals or thousands; set `decimal` to comma "
                          "or point",
                          shown(votes.unsure_comma)));
}

}  // namespace cloudcut::text
