#include <cloudcut/core/column.hpp>
#include <cloudcut/core/error.hpp>
#include <cloudcut/core/integer_range.hpp>
#include <cloudcut/core/parallel.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut {
namespace {

/// Stores `value` rounded to To, and says whether it fits.
template <class To, class From>
bool convert(From value, To& result) {
  if constexpr (std::is_floating_point_v<To>) {
    result = static_cast<To>(value);
    return std::isfinite(result) || !std::isfinite(value);
  } else if constexpr (std::is_floating_point_v<From>) {
    const double rounded = std::rint(static_cast<double>(value));
    if (!is_in_range<To>(rounded)) return false;
    result = static_cast<To>(rounded);
    return true;
  } else {
    result = static_cast<To>(value);  // NOLINT(bugprone-signed-char-misuse): int8 is a number
    return std::in_range<To>(value);
  }
}

/// The position of the first value that does not fit, or the size if all do.
template <class To, class From>
std::size_t convert_all(std::span<const From> from, To* to) {
  for (std::size_t i = 0; i < from.size(); ++i) {
    if (!convert(from[i], to[i])) return i;
  }
  return from.size();
}

[[noreturn]] void throw_misfit(const Column& column, std::size_t position, Type type) {
  const std::string value = column.visit([&](auto v) { return fmt::format("{}", +v[position]); });
  throw DataError({"", fmt::format("row {}", position / column.width() + 1)},
                  fmt::format("{} does not fit {}", value, name_of(type)));
}

}  // namespace

Column Column::text(Buffer<std::int32_t> codes, std::vector<std::string> dictionary) {
  for (const std::int32_t code : codes) {
    if (std::cmp_greater_equal(code, dictionary.size())) {
      throw std::invalid_argument("a text code lies beyond its dictionary");
    }
  }
  Column column(std::move(codes));
  column.type_ = Type::text;
  column.dictionary_ = std::make_shared<const std::vector<std::string>>(std::move(dictionary));
  return column;
}

std::span<const std::string> Column::dictionary() const {
  return dictionary_ ? std::span(*dictionary_) : std::span<const std::string>();
}

Column Column::as(Type type) const {
  if (type == type_) return *this;
  if (type_ == Type::text) throw DataError("it holds text where numbers are needed");
  if (type == Type::text) throw DataError("it holds text, which numbers cannot replace");

  // Here and below, bytes spare an instance of Buffer for each type.
  const auto result = std::make_shared<Buffer<std::byte>>(rows_ * width_ * size_of(type));
  parallel_blocks(rows_ * width_, [&](std::size_t begin, std::size_t end) {
    const auto convert_block = [&]<class To>(To) {
      To* to = reinterpret_cast<To*>(result->data()) + begin;
      return visit([&](auto from) { return convert_all(from.subspan(begin, end - begin), to); });
    };
    const std::size_t stop = begin + visit_type(type, convert_block);
    if (stop < end) throw_misfit(*this, stop, type);
  });
  return {type, {result, result->data()}, rows_, width_};
}

Column Column::take(std::span<const Index> rows) const {
  const auto taken = std::make_shared<Buffer<std::byte>>(rows.size() * width_ * size_of(type_));
  taken->reserve(1);  // its address tells a column from others, even if it has no rows
  visit([&]<class T>(std::span<const T> from) {
    parallel_for(rows.size(), [&, to = reinterpret_cast<T*>(taken->data())](std::size_t i) {
      if (rows[i] >= rows_) throw std::out_of_range("a taken row lies beyond the column");
      for (std::size_t c = 0; c < width_; ++c) to[i * width_ + c] = from[rows[i] * width_ + c];
    });
  });
  Column result(type_, {taken, taken->data()}, rows.size(), width_);
  result.dictionary_ = dictionary_;
  return result;
}

std::size_t Column::count_rows(std::size_t size, std::size_t width) {
  if (width == 0 || size % width != 0) {
    throw std::invalid_argument(fmt::format("{} values make no rows of width {}", size, width));
  }
  return size / width;
}

void Column::require_storage(Type type) const {
  if (type != (type_ == Type::text ? Type::int32 : type_)) {
    throw std::logic_error(fmt::format("a {} column read as {}", name_of(type_), name_of(type)));
  }
}

}  // namespace cloudcut
