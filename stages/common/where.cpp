#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/labels.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/stages/common/where.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut {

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
  if (!mask_ || has_name(frame, name) || !can_blend(input, result)) {
    return assign(frame, name, result);
  }
  frame.set(name, blend(result, selected_rows(), input));
}

void Where::assign(Frame& frame, std::string_view name, const Column& result) const {
  if (!mask_) {
    // Text cannot take the type of numbers, nor they that of text.
    const Column* old = frame.find(name);
    const bool is_unlike =
        old != nullptr && (old->type() == Type::text) != (result.type() == Type::text);
    return is_unlike && !names_classes(name) ? frame.set(name, result) : frame.assign(name, result);
  }
  const Buffer<Index> rows = selected_rows();
  if (!has_name(frame, name)) {
    // Where -1 is a class, only NaN can say unknown.
    const bool has_signs = result.type() == Type::int32 && is_minus_one_a_class(result);
    return frame.set(name, blend_with_unknown(has_signs ? result.as(Type::float64) : result, rows));
  }
  // A value that does not fit the column is no fault in a row that will not take it.
  const Column zeros =
      result.type() == Type::text
          ? result
          : Column(Buffer<std::uint8_t>(result.rows() * result.width(), 0), result.width());
  const Column before = frame.at(name);
  frame.assign(name, blend(result, rows, zeros.as(result.type())));
  frame.set(name, blend(frame.at(name), rows, before));
}

Buffer<Index> Where::selected_rows() const {
  Buffer<Index> rows(mask_->size());
  parallel_for(rows.size(), [&](std::size_t row) { rows[row] = selects(row) ? row : kNoIndex; });
  return rows;
}

}  // namespace cloudcut
