#include <cloudcut/core/error.hpp>
#include <cloudcut/core/integer_range.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/las/dimensions.hpp>

#include <fmt/core.h>

namespace cloudcut::las {
namespace {

[[noreturn]] void reject_row(const Dimension& dimension, std::size_t row,
                             const std::string& cause) {
  throw DataError({"", fmt::format("column '{}', row {}", dimension.name, row + 1)}, cause);
}

[[noreturn]] void reject_scaled(const Dimension& dimension, std::size_t row, double value,
                                Grid grid) {
  reject_row(dimension, row,
             fmt::format("{} does not fit the file's {} with scale {} and offset {}", value,
                         name_of(dimension.stored), grid.scale, grid.offset));
}

void pack_bits(const Dimension& dimension, const Column& column, std::size_t first_row,
               std::size_t count, std::byte* to, std::size_t step) {
  const std::span values = column.values<std::uint8_t>().subspan(first_row, count);
  const int shift = dimension.shift;
  std::uint8_t all = 0;
  for (const std::uint8_t value : values) all |= value;
  if (all == 0) return;
  for (std::size_t i = 0; all >> dimension.bits != 0; ++i) {
    if (values[i] >> dimension.bits == 0) continue;
    reject_row(dimension, first_row + i,
               fmt::format("{} does not fit: this point format holds 0 to {} there. Write to a new "
                           "column, a later `point_format` or another file format",
                           values[i], (1 << dimension.bits) - 1));
  }
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i)
    to[i * step] |= static_cast<std::byte>(values[i] << shift);
}

template <class Stored>
void pack_scaled(const Dimension& dimension, const Column& column, std::size_t first_row,
                 std::size_t count, std::byte* to, std::size_t step) {
  const std::size_t width = dimension.width;
  for (std::size_t c = 0; c < width; ++c, to += sizeof(Stored)) {
    const Grid grid = dimension.grids[c];
    const double* values = column.values<double>().data() + first_row * width + c;
    for (std::size_t i = 0; i < count; ++i) {
      double stored = grid.steps(values[i * width]);
      if constexpr (std::is_integral_v<Stored>) {
        stored = sizeof(Stored) < 8 ? nearest_integer(stored) : std::rint(stored);
        if (!is_in_range<Stored>(stored)) [[unlikely]] {
          if (std::isnan(stored) && !dimension.no_data.empty()) stored = dimension.no_data[c];
          if (!is_in_range<Stored>(stored))
            reject_scaled(dimension, first_row + i, values[i * width], grid);
        }
      }
      store(to + i * step, static_cast<Stored>(stored));
    }
  }
}

}  // namespace

void unpack(const Dimension& dimension, const std::byte* records, std::size_t record_size,
            std::size_t count, std::byte* to) {
  const std::byte* from = records + dimension.offset;
  if (dimension.grids.empty()) {
    copy_strided(dimension.size(), from, record_size, to, dimension.size(), count);
    if (dimension.bits == 0) return;
    const int shift = dimension.shift;
    const auto mask = static_cast<std::byte>((1 << dimension.bits) - 1);
    for (std::size_t i = 0; i < count; ++i) to[i] = to[i] >> shift & mask;
    return;
  }
  visit_type(dimension.stored, [=, width = dimension.width, &dimension]<class Stored>(Stored) {
    for (std::size_t c = 0; c < width; ++c) {
      const Grid grid = dimension.grids[c];
#pragma GCC unroll 2
      for (std::size_t i = 0; i < count; ++i) {
        const auto stored = load<Stored>(from + i * record_size + c * sizeof(Stored));
        store(to + (i * width + c) * sizeof(double), grid.value(static_cast<double>(stored)));
      }
    }
  });
}

void pack(const Dimension& dimension, const Column& column, std::size_t first_row,
          std::size_t count, std::byte* records, std::size_t record_size) {
  std::byte* to = records + dimension.offset;
  if (dimension.bits != 0) return pack_bits(dimension, column, first_row, count, to, record_size);
  if (dimension.grids.empty()) {
    const std::size_t size = dimension.size();
    return copy_strided(size, column.bytes().data() + first_row * size, size, to, record_size,
                        count);
  }
  visit_type(dimension.stored, [&]<class Stored>(Stored) {
    pack_scaled<Stored>(dimension, column, first_row, count, to, record_size);
  });
}

}  // namespace cloudcut::las
