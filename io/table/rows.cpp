#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/table/column_parser.hpp>
#include <cloudcut/io/table/rows.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <cstring>
#include <optional>

namespace cloudcut::text {
namespace {

using Role = RawColumn::Role;

/// The number of lines, if it is plain from their first bytes that each is a row and none has a
/// quote. The compiler turns this loop into vector code.
std::optional<std::size_t> count_plain_rows(const char* begin, const char* end) {
  const auto starts_row = [](char c) -> unsigned char {
    return ((c >= '0') & (c != ';') & (c != '|') & (c != '`')) | (c == '-');
  };
  std::size_t rows = 0;
  unsigned char odd = !starts_row(*begin);
  for (const char* p = begin; p < end - 1 && odd == 0;) {
    unsigned char lines = 0;
    for (const char* stop = p + std::min<std::ptrdiff_t>(224, end - 1 - p); p < stop; ++p) {
      const unsigned char ends = *p == '\n';
      lines += ends;
      odd |= (ends & !starts_row(p[1])) | (*p == '"') | ((*p == '\r') & (p[1] != '\n'));
    }
    rows += lines;
  }
  return odd == 0 ? std::optional(rows + 1) : std::nullopt;
}

}  // namespace

struct Rows::RowCount {
  RowBlock block{};
  std::size_t skipped = 0;
  const char* first_skipped = nullptr;
  std::uint64_t stated = 0;
};

Rows::Rows(const Source& source, const Layout& layout) : source_(source), layout_(layout) {
  const std::vector<std::string_view> parts = source.blocks(layout.rows);
  std::vector<RowCount> tallies(parts.size());
  parallel_tasks(parts.size(), [&](std::size_t i) {
    tallies[i] = count(parts[i].data(), parts[i].data() + parts[i].size());
  });

  RowCount total{.stated = layout.count};
  for (std::size_t i = 0; i < parts.size(); ++i) {
    RowCount& tally = tallies[i];
    if (i > 0 && blocks_.back().end != tally.block.begin) {  // it began within a quoted cell
      tally = count(blocks_.back().end, parts[i].data() + parts[i].size());
    }
    tally.block.first_row = size_;
    size_ += tally.block.rows;
    blocks_.push_back(tally.block);
    if (total.skipped == 0) total.first_skipped = tally.first_skipped;
    total.skipped += tally.skipped;
    total.stated += tally.stated;
  }
  require_within(size_, kMaxRows, "rows", source.locate(nullptr));
  if (layout.count_line != nullptr && total.stated != size_) {
    const std::string fault =
        fmt::format("the file promises {} rows and holds {}", total.stated, size_);
    if (size_ < total.stated) source.fail(layout.count_line, fault + "; it is cut off or damaged");
    // Only in PTS is the line surely a count, and not what is left of a row.
    if (!layout.has_sections)
      source.fail(layout.count_line, fault + "; if this line is no count, set `skip_lines`");
    source.warn(layout.count_line, fault + ", which are all read");
  }
  if (total.skipped > 0) {
    source.note(total.first_skipped,
                "skipped this comment or empty row" +
                    (total.skipped > 1 ? fmt::format(", and {} more", total.skipped - 1) : ""));
  }
}

Rows::Line Rows::kind_of_line(const char* p) const {
  const char separator = layout_.separator;
  p = skip_padding(p, separator);
  if (is_digit(*p)) {
    if (!layout_.has_sections) return Line::row;
    while (is_digit(*p)) ++p;
    return is_line_end(*skip_padding(p, kBlanks)) ? Line::count : Line::row;
  }
  // In a single column a blank line may be a missing value, so the user hears of it.
  if (is_line_end(*p)) return layout_.columns() == 1 ? Line::skipped : Line::blank;
  if (const char* comment = after_comment_mark(p)) {
    // Texts may start with the mark too, as colours and issue numbers do.
    if (!layout_.wordy[0] || is_blank(*comment) || is_line_end(*comment)) return Line::skipped;
    std::vector<Cell> cells;
    split_record(p, source_.end(), separator, cells);
    return cells.size() == layout_.columns() ? Line::row : Line::skipped;
  }
  while (*p == separator || is_blank(*p)) ++p;
  return is_line_end(*p) ? Line::skipped : Line::row;
}

const char* Rows::next_row(const char* p) const {
  while (kind_of_line(p) != Line::row) p = next_line(p);
  return p;
}

const char* Rows::after_row(const char* p, std::vector<Cell>& scratch) const {
  const char* stop = p + std::strcspn(p, "\"\r\n");
  return is_line_end(*stop) ? next_line(stop)
                            : split_record(p, source_.end(), layout_.separator, scratch);
}

std::vector<const char*> Rows::boundaries() const {
  std::vector<const char*> found(size_ + 1);
  found[0] = size_ > 0 ? next_row(layout_.rows) : source_.end();
  parallel_tasks(blocks_.size(), [&](std::size_t i) {
    std::vector<Cell> cells;
    const char* p = blocks_[i].begin;
    for (std::size_t row = 0; row < blocks_[i].rows; ++row) {
      found[blocks_[i].first_row + row + 1] = p = after_row(next_row(p), cells);
    }
  });
  return found;
}

/// Counts the records that start before `limit`, on the assumption that one starts at `begin`.
Rows::RowCount Rows::count(const char* begin, const char* limit) const {
  source_.monitor().check();
  if (begin < limit && !layout_.has_sections) {
    if (const auto rows = count_plain_rows(begin, limit)) {
      return {{.begin = begin, .end = limit, .rows = *rows, .only_rows = true}};
    }
  }
  RowCount tally{{begin}};
  std::vector<Cell> cells;
  const char* p = begin;
  while (p < limit) {
    const Line kind = kind_of_line(p);
    if (kind == Line::row) {
      ++tally.block.rows;
      p = after_row(p, cells);
      continue;
    }
    if (kind == Line::skipped && tally.skipped++ == 0) tally.first_skipped = p;
    if (kind == Line::count) {
      Number number;
      scan_number(skip_padding(p, kBlanks), source_.end(), '.', number);
      tally.stated += number.magnitude;
    }
    p = next_line(p);
  }
  tally.block.end = p;
  return tally;
}

void Rows::parse(std::span<RawColumn> columns) const {
  // Every cell takes a byte at least. If not, some row is short: find it before allocating.
  if (size_ * columns.size() > static_cast<std::size_t>(source_.end() - layout_.rows)) {
    std::vector<RawColumn> unread(columns.size(), {.name = {}, .role = Role::done});
    for (std::size_t block = 0; block < blocks_.size(); ++block) parse_block(block, unread);
  }
  for (RawColumn& column : columns) {
    if (column.role == Role::done) continue;
    column.parts.assign(blocks_.size(), {});
    column.numbers = Buffer<double>(column.role == Role::number ? size_ : 0);
    column.codes = Buffer<std::int32_t>(column.role == Role::text ? size_ : 0);
  }
  source_.monitor().begin("parsing", size_);
  parallel_tasks(blocks_.size(), [&](std::size_t block) {
    parse_block(block, columns);
    source_.monitor().advance(blocks_[block].rows);
  });
  for (RawColumn& column : columns) {
    for (const ColumnPart& part : column.parts) column.traits |= part.traits;
  }
}

void Rows::parse_block(std::size_t index, std::span<RawColumn> columns) const {
  const RowBlock block = blocks_[index];
  const char separator = layout_.separator;
  std::vector<ColumnParser> parsers;
  parsers.reserve(columns.size());
  for (RawColumn& column : columns) parsers.emplace_back(column, source_, layout_, block.rows);

  const char* p = block.begin;
  const std::size_t end_row = block.first_row + block.rows;
  std::size_t flushed = block.first_row;
  for (std::size_t row = block.first_row; row < end_row; ++row) {
    while (!block.only_rows && kind_of_line(p) != Line::row) p = next_line(p);
    const char* const line = p;
    for (ColumnParser *parser = parsers.data(), *last = &parsers.back();; ++parser) {
      p = parser->parse(skip_padding(p, separator), row);
      if (is_line_end(*p) != (parser == last)) fail_ragged(line);
      if (parser == last) break;
      if (separator != kBlanks) ++p;
    }
    p = next_line(p);
    if ((row + 1) % ColumnParser::kBatch == 0 || row + 1 == end_row) {
      for (ColumnParser& parser : parsers) parser.flush(flushed, row + 1);
      flushed = row + 1;
    }
  }
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (columns[c].role != Role::done) columns[c].parts[index] = parsers[c].finish();
  }
}

void Rows::fail_ragged(const char* row) const {
  std::vector<Cell> cells;
  const bool is_last = split_record(row, source_.end(), layout_.separator, cells) == source_.end();
  source_.fail(
      row,
      fmt::format(
          "the row has {} cells where the table has {} columns{}", cells.size(), layout_.columns(),
          is_last && cells.size() < layout_.columns() ? "; the file seems to be cut off" : ""));
}

}  // namespace cloudcut::text
