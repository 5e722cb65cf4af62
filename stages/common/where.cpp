#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/stages/common/where.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace cloudcut {
namespace {

/// A column of the same kind and size in which nothing is known.
Column unknown_like(const Column& column) {
  const std::size_t size = column.rows() * column.width();
  if (column.type() == Type::text) return Column::text(Buffer<std::int32_t>(size, -1), {});
  return visit_type(column.type(), [&]<class T>(T) {
    using Limits = std::numeric_limits<T>;
    const T unknown = Limits::has_quiet_NaN ? Limits::quiet_NaN() : static_cast<T>(-1);
    return Column(Buffer<T>(size, unknown), column.width());
  });
}

/// Unsigned integers cannot say -1.
Column with_sign(const Column& column) {
  const Type type = column.type();
  if (type == Type::uint8 || type == Type::uint16) return column.as(Type::int32);
  return type == Type::uint32 || type == Type::uint64 ? column.as(Type::int64) : column;
}

Frame frame_with(const Column& column) {
  Frame frame(column.rows());
  frame.add("result", column);
  return frame;
}

}  // namespace

Option where_option() {
  return {
      .name = "where",
      .kind = Kind::text,
      .help =
          "A condition, such as `classification in [2, 11]`. All rows take part, but only "
          "those that meet it change. In a new column the others have their input value, or "
          "where there is none, -1 for labels and NaN for numbers. By default all rows change."};
}

void check_where(const Settings& settings) {
  if (!settings.has("where")) return;
  try {
    const Expression parsed(settings.text("where"));
  } catch (const ConfigError& error) {
    settings.reject("where", fmt::format("`where`, {}", error.what()));
  }
}

Where::Where(StageContext& context, Rows counted) {
  if (!context.settings.has("where")) return;
  mask_ = Expression(context.settings.text("where")).select(context.input(), context.monitor);
  const Mask::value_type* mask = mask_->data();
  context.summary.set("selected", std::count(mask + counted.begin, mask + counted.end, 1));
  if (std::ranges::find(*mask_, 1) == mask_->end() && !mask_->empty())
    context.monitor.warn("no row meets `where`");
}

void Where::assign(Frame& frame, std::string_view name, const Column& result,
                   const Column& input) const {
  const bool comparable = input.width() == result.width() &&
                          (input.type() == Type::text) == (result.type() == Type::text);
  if (!mask_ || frame.find(name) != nullptr || !comparable) return assign(frame, name, result);
  frame.set(name, blend(result, input));
}

void Where::assign(Frame& frame, std::string_view name, const Column& result) const {
  if (!mask_) return frame.assign(name, result);
  if (frame.find(name) == nullptr) {
    const Column widened = with_sign(result);
    return frame.set(name, blend(widened, unknown_like(widened)));
  }
  // A value that does not fit the column is no fault in a row that will not take it.
  const Column zeros =
      result.type() == Type::text
          ? result
          : Column(Buffer<std::uint8_t>(result.rows() * result.width(), 0), result.width());
  const Column before = frame.at(name);
  frame.assign(name, blend(result, zeros.as(result.type())));
  frame.set(name, blend(frame.at(name), before));
}

Column Where::blend(const Column& selected, const Column& others) const {
  // Joining the two gives them one type, and for text one dictionary.
  const Frame both = concatenate({frame_with(selected), frame_with(others)});
  const std::size_t rows = selected.rows();
  Buffer<Index> sources(rows);
  parallel_for(rows, [&](std::size_t row) { sources[row] = selects(row) ? row : rows + row; });
  return both.columns()[0].column.take(sources);
}

}  // namespace cloudcut
