#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/npy/array.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_map>
#include <utility>

namespace cloudcut::npy {
namespace {

constexpr std::size_t kPiece = std::size_t{8} << 20;

char kind_of(Type type) {
  if (is_floating(type)) return 'f';
  return name_of(type).front() == 'u' ? 'u' : 'i';
}

Type type_of_field(const Field& field) {
  if (field.kind == 'b') return Type::uint8;
  for (int i = 0; i < static_cast<int>(Type::text); ++i) {
    const auto type = static_cast<Type>(i);
    if (kind_of(type) == field.kind && size_of(type) == field.size) return type;
  }
  return Type::float32;
}

float widen_half(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  float size =
      std::ldexp(static_cast<float>(exponent == 0 ? 2 * fraction : 1024 + fraction), exponent - 25);
  if (exponent == 31) size = fraction == 0 ? HUGE_VALF : std::numeric_limits<float>::quiet_NaN();
  return bits >> 15 != 0 ? -size : size;
}

void read_in_pieces(const Source& source, std::span<std::byte> into, const Monitor& monitor) {
  for (std::size_t at = 0; at < into.size(); at += kPiece) {
    const std::span piece = into.subspan(at, std::min(kPiece, into.size() - at));
    source(piece);
    monitor.advance(piece.size());
  }
}

/// Where each of a row's values of this field lies, in bytes from the row's first item.
std::vector<std::size_t> offsets_in_row(const ArrayHeader& header, const Field& field) {
  std::vector<std::size_t> offsets;
  const std::size_t items = header.items_per_row();
  for (std::size_t item = 0; item < items; ++item) {
    std::size_t position = item;
    if (header.fortran_order) {
      position = 0;
      for (std::size_t axis = header.shape.size(), rest = item; axis-- > 1;) {
        position = position * header.shape[axis] + rest % header.shape[axis];
        rest /= header.shape[axis];
      }
      position *= header.rows();
    }
    for (std::size_t i = 0; i < field.count; ++i) {
      offsets.push_back(position * header.item_size + field.offset + i * field.size);
    }
  }
  return offsets;
}

std::string string_at(const std::byte* from, const Field& field) {
  std::string text;
  if (field.kind == 'S') {
    text = to_valid_utf8(as_text({from, field.size}));
  } else {
    for (std::size_t at = 0; at < field.size; at += 4) {
      const auto code = load<std::uint32_t>(from + at);
      append_utf8(text, field.big_endian ? __builtin_bswap32(code) : code);
    }
  }
  text.erase(text.find_last_not_of('\0') + 1);
  return text;
}

Column gather_text(const ArrayHeader& header, const Field& field, const std::byte* items,
                   const Monitor& monitor) {
  Buffer<std::int32_t> codes(header.rows());
  std::vector<std::string> dictionary;
  std::unordered_map<std::string, std::int32_t> known{{"", -1}};
  for (std::size_t row = 0; row < codes.size(); ++row) {
    if (row % kDefaultBlock == 0) monitor.check();
    const auto [entry, is_new] =
        known.try_emplace(string_at(items + row * header.item_size + field.offset, field),
                          static_cast<std::int32_t>(dictionary.size()));
    if (is_new) dictionary.push_back(entry->first);
    codes[row] = entry->second;
  }
  return Column::text(std::move(codes), std::move(dictionary));
}

Column gather_numbers(const ArrayHeader& header, const Field& field, const std::byte* items) {
  const std::size_t width = header.items_per_row() * field.count;
  const BlankColumn values(type_of_field(field), header.rows(), width);
  if (values.bytes.empty()) return values.column;
  const std::vector<std::size_t> offsets = offsets_in_row(header, field);
  const std::size_t step = header.item_size * (header.fortran_order ? 1 : header.items_per_row());
  const std::size_t size = size_of(values.column.type());
  const auto gather = [&](std::size_t begin, std::size_t end) {
    const std::span block =
        values.bytes.subspan(begin * width * size, (end - begin) * width * size);
    // A float16 takes the low half of its float32 until it is widened.
    const std::size_t into = field.big_endian ? size - field.size : 0;
    for (std::size_t c = 0; c < width; ++c) {
      copy_strided(field.size, items + begin * step + offsets[c], step, &block[c * size + into],
                   width * size, end - begin);
    }
    if (field.big_endian) swap_bytes(block, size);
    for (std::size_t at = 0; field.size < size && at < block.size(); at += size) {
      store(&block[at], widen_half(load<std::uint16_t>(&block[at])));
    }
  };
  parallel_blocks(header.rows(), gather, kDefaultBlock / width + 16);
  return values.column;
}

bool is_text(const Field& field) { return field.kind == 'S' || field.kind == 'U'; }

void require_columns(const ArrayHeader& header) {
  if (!header.refusal.empty()) throw DataError(header.refusal);
  require_within(header.rows(), kMaxRows, "rows");
  require_within(header.fields.size(), kMaxColumns, "fields");
  for (const Field& field : header.fields) {
    const std::size_t width = header.items_per_row() * field.count;
    require_within(width, kMaxWidth, "values a row");
    if (width == 0) throw DataError("its rows hold no values");
    if (width > 1 && is_text(field)) {
      throw DataError("it has several strings a row; save each as an array of its own");
    }
  }
}

/// A column's rows as the bytes of a field.
class FieldSource {
 public:
  explicit FieldSource(const Column& column) : column_(column) {
    field_ = {.name = "", .kind = kind_of(column.type()), .size = size_of(column.type())};
    field_.count = column.width();
    if (column.type() != Type::text) return;
    field_.kind = 'U';
    for (const std::string& word : column.dictionary()) {
      words_.push_back(decode_utf8(word));
      field_.size = std::max(field_.size, 4 * words_.back().size());
    }
  }

  const Field& field() const { return field_; }
  std::size_t size() const { return field_.size * field_.count; }

  /// `to` is zeroed.
  void copy_row(std::size_t row, std::byte* to) const {
    if (field_.kind != 'U') {
      std::memcpy(to, column_.bytes().data() + row * size(), size());
    } else if (const std::int32_t code = column_.values<std::int32_t>()[row]; code >= 0) {
      std::memcpy(to, words_[code].data(), 4 * words_[code].size());
    }
  }

 private:
  const Column& column_;
  Field field_;
  std::vector<std::u32string> words_;
};

void write_header(std::span<const Field> fields, std::span<const std::size_t> shape,
                  const Sink& sink) {
  const std::string header = format_array_header(fields, shape);
  sink(std::as_bytes(std::span(header)));
}

}  // namespace

std::vector<NamedColumn> read_array(const ArrayHeader& header, const Source& source,
                                    const Monitor& monitor) {
  require_columns(header);
  const std::size_t item_count = header.rows() * header.items_per_row();
  const Field& first = header.fields.front();
  const bool is_column_already = !is_text(first) && !first.big_endian && !header.fortran_order &&
                                 first.size == header.item_size && header.fields.size() == 1 &&
                                 first.size == size_of(type_of_field(first));
  if (is_column_already) {
    const BlankColumn values(type_of_field(first), header.rows(), header.items_per_row());
    read_in_pieces(source, values.bytes, monitor);
    return {{first.name, values.column}};
  }

  Buffer<std::byte> items(item_count * header.item_size);
  read_in_pieces(source, items, monitor);
  std::vector<NamedColumn> columns;
  for (const Field& field : header.fields) {
    monitor.check();
    columns.push_back({field.name, is_text(field)
                                       ? gather_text(header, field, items.data(), monitor)
                                       : gather_numbers(header, field, items.data())});
  }
  return columns;
}

void write_array(Type type, std::span<const std::size_t> shape, std::span<const std::byte> values,
                 const Sink& sink, const Monitor& monitor) {
  const Field field{.name = "", .kind = kind_of(type), .size = size_of(type)};
  write_header({&field, 1}, shape, sink);
  for (std::size_t at = 0; at < values.size(); at += kPiece) {
    monitor.check();
    sink(values.subspan(at, std::min(kPiece, values.size() - at)));
  }
}

void write_array(std::span<const NamedColumn> columns, const Sink& sink, const Monitor& monitor) {
  const Column& first = columns.front().column;
  const std::size_t rows = first.rows();
  if (columns.size() == 1 && first.type() != Type::text) {
    const std::size_t shape[] = {rows, first.width()};
    write_array(first.type(), {shape, first.width() > 1 ? 2U : 1U}, first.bytes(), sink, monitor);
    return monitor.advance(rows);
  }

  std::vector<FieldSource> sources;
  std::vector<Field> fields;
  std::size_t item_size = 0;
  for (const auto& [name, column] : columns) {
    fields.push_back(sources.emplace_back(column).field());
    if (columns.size() > 1) fields.back().name = name;
    fields.back().offset = std::exchange(item_size, item_size + sources.back().size());
  }
  write_header(fields, {&rows, 1}, sink);
  const std::size_t piece_rows = kPiece / item_size + 1;
  for (std::size_t begin = 0; begin < rows; begin += piece_rows) {
    const std::size_t count = std::min(piece_rows, rows - begin);
    Bytes items(count * item_size);
    parallel_for(count, [&](std::size_t i) {
      for (std::size_t f = 0; f < fields.size(); ++f) {
        sources[f].copy_row(begin + i, &items[i * item_size + fields[f].offset]);
      }
    });
    sink(items);
    monitor.advance(count * columns.size());
  }
}

}  // namespace cloudcut::npy
