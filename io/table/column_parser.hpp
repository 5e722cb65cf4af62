// The inner loop of reading a table.

#pragma once

#include <cloudcut/io/table/cells.hpp>
#include <cloudcut/io/table/rows.hpp>
#include <cloudcut/io/text/number.hpp>

#include <array>
#include <vector>

namespace cloudcut::text {

/// Parses the cells that one block has in one column.
class ColumnParser {
 public:
  /// Numbers gather here for this many rows before they go to their column. The columns' memory is
  /// aligned alike, so writing to many in turn would keep evicting the same cache lines.
  static constexpr std::size_t kBatch = 32;

  ColumnParser(RawColumn& column, const Source& source, const Layout& layout, std::size_t rows);

  /// Takes the cell at `p` and returns its end, as scan_cell does.
  const char* parse(const char* p, std::size_t row) {
    if (role_ == RawColumn::Role::text) return parse_text(p, row);
    if (!expects_plain_numbers_) return parse_any(p, row);
    if ((traits_ & kReal) == 0) {  // short integers, as in most fields and features
      std::uint64_t digits = 0;
      const char* const stop = p + detail::scan_word(p, digits);
      if (*stop == separator_ && stop != p && ((*p != '0') | (stop == p + 1))) {
        batch_[row % kBatch] = static_cast<std::int32_t>(digits);
        return separator_ == kBlanks ? skip_padding(stop, kBlanks) : stop;
      }
    }
    Number number;
    const char* const stop = scan_number(p, end_, decimal_, number);
    const char* const after = skip_padding(stop, separator_);
    const bool ends =
        *after == separator_ || is_line_end(*after) || (separator_ == kBlanks && after > stop);
    if (!ends || stop == p || (number.traits & kLarge) != 0) return parse_any(p, row);
    batch_[row % kBatch] = number.value;
    traits_ |= number.traits;
    return after;
  }

  /// Stores rows [begin, end), which lie between two multiples of kBatch.
  void flush(std::size_t begin, std::size_t end);

  ColumnPart finish();

 private:
  /// A short cell met before: its bytes up to and including the one that ends it.
  struct Seen {
    std::array<std::uint64_t, 2> bytes{};
    std::int32_t code = 0;
  };

  const char* parse_text(const char* p, std::size_t row);
  const char* parse_any(const char* p, std::size_t row);

  RawColumn::Role role_;
  char separator_;
  char decimal_;
  bool expects_plain_numbers_;
  unsigned traits_ = 0;
  double* numbers_;
  std::int32_t* codes_;
  const char* end_;
  const Source& source_;
  std::vector<Seen> seen_;
  ColumnPart part_;
  std::array<double, kBatch> batch_{};
};

}  // namespace cloudcut::text
