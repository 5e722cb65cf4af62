#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>

namespace cloudcut {

BlankColumn::BlankColumn(Type type, std::size_t rows, std::size_t width)
    : column(type, nullptr, 0, width) {
  if (width == 0) throw std::invalid_argument("0 values make no rows of width 0");
  const auto owner = std::make_shared<Buffer<std::byte>>(rows * width * size_of(type));
  bytes = *owner;
  column = Column(type, {owner, owner->data()}, rows, width);
}

Column field_of(std::span<const std::byte> records, std::size_t record_size, std::size_t offset,
                Type type) {
  const std::size_t size = size_of(type);
  const BlankColumn field(type, records.size() / record_size);
  parallel_blocks(field.column.rows(), [&](std::size_t begin, std::size_t end) {
    copy_strided(size, &records[begin * record_size + offset], record_size,
                 &field.bytes[begin * size], size, end - begin);
  });
  return field.column;
}

Column codes_of(const Column& text) {
  const std::span codes = text.values<std::int32_t>();
  return Column(Buffer<std::int32_t>(codes.begin(), codes.end()));
}

Extent extent_of(const Column& column) {
  const Column numbers = column.as(Type::float64);
  const std::span values = numbers.values<double>();
  const auto of_block = [&](std::size_t begin, std::size_t end) {
    Extent part;
    for (const double value : values.subspan(begin, end - begin)) {
      if (!std::isfinite(value)) {
        ++part.missing;
        continue;
      }
      part.low = std::min(part.low, value);
      part.high = std::max(part.high, value);
      if (part.is_whole) part.is_whole = std::rint(value) == value;
    }
    return part;
  };
  Extent all;
  for (const Extent& part : parallel_map_blocks(values.size(), of_block)) {
    all = {std::min(all.low, part.low), std::max(all.high, part.high), all.missing + part.missing,
           all.is_whole && part.is_whole};
  }
  if (all.low > all.high) all.low = all.high = 0;
  return all;
}

}  // namespace cloudcut
