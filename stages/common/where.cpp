#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/parallel.hpp>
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
  if (!mask_ || frame.find(name) != nullptr || !can_blend(input, result)) {
    return assign(frame, name, result);
  }
  frame.set(name, blend(result, selected_rows(), input));
}

void Where::assign(Frame& frame, std::string_view name, const Column& result) const {
  if (!mask_) return frame.assign(name, result);
  const Buffer<Index> rows = selected_rows();
  if (frame.find(name) == nullptr) return frame.set(name, blend_with_unknown(result, rows));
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
