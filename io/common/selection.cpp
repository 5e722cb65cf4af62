#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/common/selection.hpp>
#include <cloudcut/io/common/strings.hpp>

#include <fmt/core.h>

#include <utility>

namespace cloudcut {

Selection::Selection(const Frame& frame, std::string format, const Monitor& monitor)
    : frame_(frame),
      format_(std::move(format)),
      monitor_(monitor),
      picked_(frame.columns().size()) {}

std::optional<Column> Selection::scalar(std::string_view name) {
  const Column* column = frame_.find(name);
  if (column == nullptr || column->width() != 1 || column->type() == Type::text) return {};
  pick(column);
  return *column;
}

std::array<Column, 3> Selection::position() {
  const std::optional<Column> x = scalar("x");
  const std::optional<Column> y = scalar("y");
  if (!x || !y) {
    throw DataError(fmt::format(
        "the {} format holds points, and the data has no numbers named x and y; write .csv or .npz",
        format_));
  }
  if (const std::optional<Column> z = scalar("z")) return {*x, *y, *z};
  monitor_.warn(fmt::format("the {} format needs a z, which is written as 0", format_));
  return {*x, *y, Column(Buffer<double>(frame_.rows(), 0.0))};
}

std::optional<Column> Selection::labels() {
  for (const char* name : {"label", "classification", "cluster", "segment"}) {
    const Column* column = frame_.find(name);
    if (column == nullptr || column->width() != 1) continue;
    pick(column);
    if (column->type() != Type::text) return *column;
    monitor_.warn(fmt::format("the {} format numbers the texts of '{}' and does not hold them",
                              format_, name));
    return codes_of(*column);
  }
  return {};
}

Column Selection::features() {
  if (const Column* column = frame_.find("features"); column && column->type() != Type::text) {
    pick(column);
    return *column;
  }
  std::vector<std::string> names;
  for (std::size_t c = 0; c < picked_.size(); ++c) {
    const auto& [name, column] = frame_.columns()[c];
    if (picked_[c] || column.type() == Type::text) continue;
    picked_[c] = true;
    names.push_back(name);
  }
  if (names.empty()) {
    throw DataError(fmt::format("the {} format holds features, and the data has none", format_));
  }
  monitor_.warn(
      fmt::format("the {} format holds no names: the columns from '{}' to '{}' become "
                  "`features`, in their order",
                  format_, names.front(), names.back()));
  return frame_.numbers(names);
}

std::vector<NamedColumn> Selection::rest() {
  std::vector<NamedColumn> columns;
  for (std::size_t c = 0; c < picked_.size(); ++c) {
    if (!picked_[c]) columns.push_back(frame_.columns()[c]);
    picked_[c] = true;
  }
  return columns;
}

void Selection::warn_of_rest(std::string_view advice) const {
  std::vector<std::string> lost;
  for (std::size_t c = 0; c < picked_.size(); ++c) {
    if (!picked_[c]) lost.push_back(fmt::format("'{}'", frame_.columns()[c].name));
  }
  const Metadata& metadata = frame_.metadata();
  if (!metadata.crs.empty()) lost.emplace_back("the coordinate reference system");
  if (metadata.faces && metadata.faces->size() > 0) lost.emplace_back("the faces");
  if (lost.empty()) return;
  monitor_.warn(fmt::format("the {} format cannot hold {}{}", format_, listed(lost), advice));
}

void Selection::pick(const Column* column) {
  for (std::size_t c = 0; c < picked_.size(); ++c) {
    if (&frame_.columns()[c].column == column) picked_[c] = true;
  }
}

}  // namespace cloudcut
