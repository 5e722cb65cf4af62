#include <cloudcut/core/roles.hpp>
#include <cloudcut/io/las/draft.hpp>
#include <cloudcut/io/las/plan.hpp>
#include <cloudcut/io/las/precision.hpp>

#include <fmt/core.h>

namespace cloudcut::las {
namespace {

constexpr const char* kAxes[] = {"x", "y", "z"};
using Extents = std::array<Extent, 3>;

/// An array of N x 3 numbers from NumPy has no names but can only be positions.
void split_features(Draft& draft) {
  const Column* features = draft.rest.find("features");
  if (features == nullptr || features->width() != 3 || draft.rest.find("x") != nullptr) return;
  const Column whole = *features;
  const std::size_t size = size_of(whole.type());
  draft.rest.remove("features");
  for (std::size_t axis = 0; axis < 3; ++axis) {
    draft.rest.set(kAxes[axis], field_of(whole.bytes(), 3 * size, axis * size, whole.type()));
  }
  draft.monitor.note(draft.path + ": the three values of 'features' are taken as x, y and z");
}

void require_positions(Draft& draft) {
  split_features(draft);
  for (const std::string axis : kAxes) {
    if (axis == "z" && draft.rest.find(axis) == nullptr) {
      draft.warn("there is no column z, so every point lies at height 0");
      draft.rest.add(axis, Column(Buffer<double>(draft.rest.rows(), 0.0)));
    }
    const Column* column = draft.rest.find(axis);
    if (column == nullptr || column->width() != 1 || column->type() == Type::text) {
      throw DataError(
          fmt::format("LAS holds points, and there is no column '{}' of one number a "
                      "row; write a table such as .csv or .npz",
                      axis));
    }
  }
}

/// Position and colour move to their fields. A field may not hold every intensity or class, so
/// those also stay under their own names.
void take_roles(Draft& draft) {
  Frame& rest = draft.rest;
  const std::pair<const char*, std::string> copied[] = {{"intensity", own_name(rest, "intensity")},
                                                        {"classification", classes_in(rest)}};
  constexpr std::string_view kMoved[] = {"x", "y", "z", "red", "green", "blue"};
  use_usual_names(rest, kMoved);
  for (const auto& [field, name] : copied) {
    if (has_name(rest, field) || !has_name(rest, name) || rest.at(name).type() == Type::text)
      continue;
    rest.add(field, rest.at(name));
    draft.monitor.note(
        fmt::format("{}: the field {} is filled from '{}'", draft.path, field, name));
  }
}

/// Returns the extents of what is left.
Extents drop_unplaced_rows(Draft& draft) {
  Extents extents;
  for (std::size_t axis = 0; axis < 3; ++axis)
    extents[axis] = extent_of(draft.rest.at(kAxes[axis]));
  if (std::ranges::all_of(extents, &Extent::is_finite)) return extents;

  const Column positions = draft.rest.numbers(std::vector<std::string>{"x", "y", "z"});
  Buffer<Index> placed;
  for (Index row = 0; row < positions.rows(); ++row) {
    const std::span position = positions.values<double>().subspan(3 * std::size_t{row}, 3);
    if (std::ranges::all_of(position, [](double v) { return std::isfinite(v); }))
      placed.push_back(row);
  }
  draft.warn(fmt::format("{} rows have no finite position, and are left out",
                         positions.rows() - placed.size()));
  draft.rest = draft.rest.take(placed);
  return drop_unplaced_rows(draft);
}

/// The offset stays the source's where that can be.
void impose_grid(Draft& draft, std::size_t axis, const Extent& extent) {
  const char* name = kAxes[axis];
  Column& column = draft.standard.at(name);
  PublicHeader& fields = draft.header.fields;
  const Grid old{fields.scale[axis], fields.offset[axis]};
  const double scale = draft.asked.scale[axis % draft.asked.scale.size()];
  std::optional<Grid> grid = Grid{scale, old.offset};
  if (column.rows() > 0 && !fits(extent, *grid)) grid = grid_of_scale(extent, scale);
  if (!grid) {
    throw DataError(
        fmt::format("{} runs from {} to {}, which is more steps of {} than LAS counts; "
                    "give a larger `las_scale`",
                    name, extent.low, extent.high, scale));
  }
  if (!lies_on(column, 0, *grid))
    draft.warn(fmt::format("{} is rounded to steps of {}", name, scale));
  // The numbers that the source stored are of no use on another grid, so the writer gets a copy.
  const ColumnAsRead* as_read = find_as_read(draft.rest, name, column);
  if (as_read != nullptr && as_read->stored && *grid != old) {
    const std::span values = as_read->column.values<double>();
    column = Column(Buffer<double>(values.begin(), values.end()));
  }
  fields.scale[axis] = grid->scale;
  fields.offset[axis] = grid->offset;
}

void choose_grid(Draft& draft, std::size_t axis, const Extent& extent) {
  if (!draft.asked.scale.empty()) return impose_grid(draft, axis, extent);
  const char* name = kAxes[axis];
  const Column& column = draft.standard.at(name);
  PublicHeader& fields = draft.header.fields;
  const Grid old{fields.scale[axis], fields.offset[axis]};
  const bool old_fits = draft.source != nullptr && (column.rows() == 0 || fits(extent, old));
  if (find_as_read(draft.rest, name, column) != nullptr || (old_fits && lies_on(column, 0, old)))
    return;

  // Computed positions are rounded to the file's own precision, as any stage's result would be.
  const std::optional<Grid> exact = exact_grid(column, extent);
  const Grid grid = exact ? *exact : old_fits && !draft.is_joined() ? old : finest_grid(extent);
  if (!exact) draft.warn(fmt::format("{} is rounded to steps of {}", name, grid.scale));
  if (draft.source != nullptr && grid != old) {
    draft.warn(
        fmt::format("to hold every point, {} has scale {} and offset {} instead of {} and {}", name,
                    grid.scale, grid.offset, old.scale, old.offset));
  }
  fields.scale[axis] = grid.scale;
  fields.offset[axis] = grid.offset;
}

}  // namespace

Plan plan_file(const Frame& frame, const std::string& path, Container container,
               const WriteOptions& options) {
  const Source* source = source_of(frame);
  Draft draft{.source = source,
              .header = source != nullptr ? source->header : Header(),
              .rest = frame,
              .path = path,
              .monitor = options.monitor,
              .asked = options.las,
              .is_copc = container == Container::copc};
  if (draft.is_copc) draft.asked.minor_version = 4;
  if (frame.metadata().faces) draft.warn("LAS holds no faces, so they are left out");
  if (draft.is_joined() && std::ranges::any_of(draft.header.evlrs, &Record::holds_waveforms)) {
    draft.warn(
        "only the first file's waveform data is kept; the other points' packets refer to data that "
        "is left out");
  }
  if (draft.is_joined()) draft.header.fields.file_source = 0;  // which stands for several
  require_positions(draft);
  const Extents extents = drop_unplaced_rows(draft);
  if (source == nullptr) take_roles(draft);
  keep_extra_dimensions(draft);
  require_positions(draft);  // an extra dimension named X does not stand for a removed x
  place_standard_fields(draft);
  for (std::size_t axis = 0; axis < 3; ++axis) choose_grid(draft, axis, extents[axis]);
  place_version(draft);
  const int version = draft.header.fields.minor_version;
  place_crs(draft);
  place_extra_dimensions(draft);
  confirm_version(draft, version);
  draft.header.is_compressed = container != Container::las;

  Frame placed(draft.rest.rows());
  placed.metadata() = frame.metadata();
  for (const auto& [name, column] : draft.standard) placed.add(name, column);
  const std::vector<ExtraDimension> extras = extra_dimensions(draft.header);
  for (std::size_t i = 0; i < extras.size(); ++i)
    placed.add(extras[i].name, draft.extras.at(i).column);
  return {std::move(draft.header), std::move(placed)};
}

}  // namespace cloudcut::las
