#include <cloudcut/io/table/column_parser.hpp>

#include <algorithm>
#include <bit>
#include <utility>

namespace cloudcut::text {

using Role = RawColumn::Role;

ColumnParser::ColumnParser(RawColumn& column, const Source& source, const Layout& layout,
                           std::size_t rows)
    : role_(column.role),
      separator_(layout.separator),
      decimal_(layout.decimal),
      // Between commas, a decimal comma comes only in quotes.
      expects_plain_numbers_(role_ == Role::number && separator_ != decimal_),
      numbers_(column.numbers.data()),
      codes_(column.codes.data()),
      end_(source.end()),
      source_(source),
      seen_(role_ == Role::text ? std::bit_floor(std::min<std::size_t>(rows / 8 + 1, 512)) : 0) {}

void ColumnParser::flush(std::size_t begin, std::size_t end) {
  if (role_ == Role::number) std::copy_n(&batch_[begin % kBatch], end - begin, numbers_ + begin);
}

ColumnPart ColumnParser::finish() {
  part_.traits = static_cast<std::uint8_t>(traits_);
  return std::move(part_);
}

/// Class names are short and few, so most cells are found by their first sixteen bytes.
const char* ColumnParser::parse_text(const char* p, std::size_t row) {
  const auto cell_ends = [&](std::uint64_t word) {
    return (mark_equal(word, separator_) | mark_equal(word, '\n') | mark_equal(word, '\r')) &
           each_byte(0x80);
  };
  const std::uint64_t low = load_word(p);
  const std::uint64_t high = load_word(p + 8);
  const std::uint64_t low_ends = cell_ends(low);
  const std::uint64_t high_ends = cell_ends(high);
  if ((low_ends | high_ends) == 0) return parse_any(p, row);

  const std::uint64_t is_long = 0 - static_cast<std::uint64_t>(low_ends == 0);
  const std::uint64_t first = low & (low_ends ^ (low_ends - 1));
  const std::uint64_t second = high & (high_ends ^ (high_ends - 1)) & is_long;
  const char* const stop =
      skip_padding(p + first_marked(low_ends) + (first_marked(high_ends) & is_long), separator_);
  Seen& seen = seen_[((first + 31 * second) * 0x9e3779b97f4a7c15 >> 55) & (seen_.size() - 1)];
  if (seen.bytes[0] == first && seen.bytes[1] == second) {
    ++part_.counts[seen.code];
    codes_[row] = seen.code;
    return stop;
  }
  const char* const after = parse_any(p, row);
  if (after == stop) seen = {{first, second}, codes_[row]};  // unless quotes held that byte
  return after;
}

const char* ColumnParser::parse_any(const char* p, std::size_t row) {
  Cell cell;
  const char* const after = scan_cell(p, end_, separator_, cell);
  if (after == nullptr) source_.fail(p, "a quote opens here and does not close its cell");
  if (role_ == Role::text) {
    const std::int32_t code = part_.texts.code_of({p, cell.text.size() + (cell.quoted ? 2 : 0)});
    if (std::cmp_equal(code, part_.counts.size())) part_.counts.push_back(0);
    ++part_.counts[code];
    codes_[row] = code;
  } else if (role_ == Role::number) {
    const Number number = parse_number(cell.text, decimal_);
    batch_[row % kBatch] = number.value;
    traits_ |= number.traits;
    if ((number.traits & (kGrouped | kFailed)) != 0 && part_.odd.empty()) part_.odd = cell.text;
    if ((number.traits & kLarge) != 0)
      part_.large.push_back({static_cast<Index>(row), number.magnitude});
  }
  return after;
}

}  // namespace cloudcut::text
