// Each tile is tallied, one unit chooses the grid, and each tile then leaves its points sorted into
// blocks. A picture reads the blocks under each of its parts, from whichever tiles hold them.

#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/stages/raster/picture.hpp>

#include <fmt/core.h>

namespace cloudcut::raster_stage {
namespace {

using tiles::Table;
using tiles::TableWriter;
using tiles::Unit;

constexpr std::size_t kRecordsAtOnce = 1 << 16;

struct FileExtent {
  std::size_t file;
  Extent extent;
};

template <class T>
T unpacked(const Table& table) {
  T record;
  if (Archive::unpack(table.notes().at("record").as<std::string>(), record)) return record;
  throw DataError("the scratch files are damaged; run again");
}

tiles::Region load_tile(const Unit& unit, tiles::View& input) {
  std::vector<std::string> wanted;
  if (!unit.settings.has("where")) {
    wanted = unit.settings.texts("column");
    for (std::string& axis : tiles::axes_of(unit.scratch.pattern()))
      wanted.push_back(std::move(axis));
  }
  return input.load(input.cells_of(unit.index), wanted);
}

/// A file's picture covers its points, even those that stand in another file too.
std::vector<FileExtent> file_extents(const Unit& unit, tiles::View& input,
                                     const tiles::Region& tile, const Points& points) {
  std::map<std::size_t, Extent> extents;
  const std::span<const double> x = points.x(), y = points.y();
  const auto add = [&](tiles::RowId id, std::size_t row) {
    extents[id >> tiles::kRowBits].add({{x[row], x[row]}, {y[row], y[row]}});
  };
  const Buffer<tiles::RowId> ids = input.ids(tile);
  for (const Index row : points.rows()) add(ids[row], row);
  for (const tiles::Copy& copy : input.copies(unit.index)) {
    const auto slot_of = [&](Index row) -> std::uint64_t { return tile.slots[row].index; };
    const auto found = std::ranges::lower_bound(points.rows(), copy.slot, {}, slot_of);
    if (found != points.rows().end() && slot_of(*found) == copy.slot) add(copy.id, *found);
  }
  std::vector<FileExtent> list;
  list.reserve(extents.size());
  for (const auto& [file, extent] : extents) list.push_back({file, extent});
  return list;
}

void measure_tile(Unit& unit) {
  tiles::View input = unit.input();
  const tiles::Region tile = load_tile(unit, input);
  Tally tally;
  std::vector<FileExtent> files;
  if (tile.frame.rows() > 0) {
    const Points points(tile.frame, unit.settings, unit.monitor);
    warn_of_sentinels(tile.frame, unit.settings.texts("column"), unit.monitor);
    tally = Tally::of(points);
    if (unit.scratch.has_output_per_file) files = file_extents(unit, input, tile, points);
  }
  TableWriter table(unit.path("measuring", unit.index));
  table.add("files", files);
  table.notes().set("record", Archive::pack(std::move(tally)));
  table.commit();
}

void plan_survey(Unit& unit) {
  const std::vector<std::string>& outputs = unit.scratch.schedules[unit.node].outputs;
  Tally total;
  std::vector<Extent> of_tiles;
  std::vector<Extent> of_outputs(outputs.size());
  for (std::size_t tile = 0; tile < unit.scratch.layout().tiles; ++tile) {
    unit.monitor.check();
    const Table table(unit.path("measuring", tile));
    const auto tally = unpacked<Tally>(table);
    total.add(tally);
    of_tiles.push_back(tally.extent);
    for (const auto& [file, extent] : table.array<FileExtent>("files"))
      of_outputs[file].add(extent);
  }
  Metadata source = unit.scratch.pattern().metadata();
  if (unit.scratch.files.size() > 1) source.path.clear();
  StageContext context{unit.settings, {}, unit.monitor};
  const Grid grid = grid_of(total, source, context);
  unit.summary = context.summary;
  if (!unit.scratch.has_output_per_file) {
    of_outputs[0] = total.extent;
    // A mosaic that is too large fails before the points are sorted.
    [[maybe_unused]] const Window window(total.extent, grid, outputs[0]);
  }
  TableWriter table(unit.path("planning", 0));
  table.add("tiles", of_tiles);
  table.add("outputs", of_outputs);
  table.notes().set("record", Archive::pack(grid));
  table.commit();
}

void sort_tile(Unit& unit) {
  tiles::View input = unit.input();
  const tiles::Region tile = load_tile(unit, input);
  if (tile.frame.rows() > 0) {
    const SortedPoints sorted =
        sort_points(Points(tile.frame, unit.settings, unit.monitor),
                    unpacked<Grid>(Table(unit.path("planning", 0))), unit.index);
    TableWriter table(unit.path("blocks", unit.index));
    table.add("blocks", sorted.blocks);
    table.add("records", sorted.records);
    table.commit();
  }
  // The rows pass on as they are, which is when the report sees them.
  unit.store(input, Frame(tile.slots.size()), tile.slots);
}

void draw_output(Unit& unit) {
  const std::string& path = unit.scratch.schedules[unit.node].outputs[unit.index];
  const Table planned(unit.path("planning", 0));
  auto grid = unpacked<Grid>(planned);
  const Buffer<Extent> of_tiles = planned.array<Extent>("tiles");
  Extent extent = planned.array<Extent>("outputs")[unit.index];
  const bool is_empty = extent.is_empty();
  if (is_empty) {
    unit.monitor.warn(
        fmt::format("{}: its input has no point to draw, so it is one cell of no data", path));
    extent = *std::ranges::find(of_tiles, false, &Extent::is_empty);
    extent = {{extent.x.low, extent.x.low}, {extent.y.low, extent.y.low}};
  }
  if (unit.scratch.has_output_per_file && !is_empty) {
    if (std::string own = tiles::crs_of_file(unit.scratch, unit.index); !own.empty())
      grid.crs = std::move(own);
  }
  const Window window(extent, grid, path);

  std::map<std::size_t, Table> tables;
  std::vector<Block> blocks;
  for (std::size_t tile = 0; tile < of_tiles.size() && !is_empty; ++tile) {
    if (!window.needs(of_tiles[tile], grid)) continue;
    const Table& table = tables.try_emplace(tile, unit.path("blocks", tile)).first->second;
    for (const Block& block : table.array<Block>("blocks")) {
      if (window.needs(block, grid)) blocks.push_back(block);
    }
  }
  std::ranges::sort(blocks);
  const std::size_t size = record_size(grid.subject);
  const auto load = [&](const Block& block, Canvas& canvas) {
    for (std::size_t begin = block.begin; begin < block.end; begin += kRecordsAtOnce) {
      const Rows numbers{begin * size, std::min(begin + kRecordsAtOnce, block.end) * size};
      canvas.add(block, tables.at(block.source).array<double>("records", {&numbers, 1}));
    }
  };
  StageContext context{unit.settings, {}, unit.monitor};
  draw({path, window, blocks, load, [&](double share) { unit.progress(share); }}, grid, context);
  unit.summary = context.summary;
}

std::vector<tiles::Step> steps(const Settings& /*settings*/) {
  return {{"measuring", tiles::Over::tiles, measure_tile},
          {"planning", tiles::Over::survey, plan_survey},
          {"sorting", tiles::Over::tiles, sort_tile, tiles::Leaves::rows, "measuring"},
          {"drawing", tiles::Over::outputs, draw_output}};
}

constexpr tiles::KeyRule kKeys[] = {{"width", tiles::KeyRule::largest},
                                    {"height", tiles::KeyRule::largest}};

}  // namespace

extern const Streaming kStreaming{.steps = steps,
                                  .keys = kKeys,
                                  .appends = [](const Settings&) { return true; },
                                  .joins_files = true};

}  // namespace cloudcut::raster_stage
