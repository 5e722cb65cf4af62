#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/geotiff/writer.hpp>
#include <cloudcut/report/scale.hpp>
#include <cloudcut/stages/raster/holes.hpp>
#include <cloudcut/stages/raster/picture.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::raster_stage {
namespace {

constexpr auto kSide = static_cast<std::int64_t>(geotiff::kTileSide);
/// libtiff keeps 16 bytes for each tile, even an empty one.
constexpr double kMostTiles = 1 << 22;
/// Up to here a picture takes seconds, however empty it is.
constexpr std::size_t kFewTiles = 1024;
constexpr std::size_t kFewestPointsPerTile = 32;
constexpr std::size_t kBandsAtOnce = 16;

geotiff::Description describe(const Window& window, const Grid& grid) {
  geotiff::Description description{
      .width = static_cast<std::size_t>(window.east - window.west + 1),
      .height = static_cast<std::size_t>(window.north - window.south + 1),
      .west = static_cast<double>(window.west) * grid.cell,
      .north = static_cast<double>(window.north + 1) * grid.cell,
      .cell = grid.cell,
      .crs = grid.crs,
      .bands = grid.subject.bands,
      .type = grid.type,
      .no_data = grid.no_data,
      .is_colour = grid.subject.is_colour,
      .labels = grid.labels};
  if (grid.subject.is_classification && grid.type == Type::uint8) {
    const report::Scale scale{.meaning = Meaning::labels, .is_asprs = true};
    for (int code = 0; code < 256; ++code) {
      const double label = code;
      description.palette.push_back(label == grid.no_data ? report::kPaper : scale(&label));
    }
  }
  return description;
}

/// The tiles that can hold a point or a filled hole, ascending. There is at least one.
std::vector<std::size_t> busy_tiles(const Picture& picture, const Grid& grid,
                                    const geotiff::Description& description) {
  const Window& window = picture.window;
  const auto tile_at = [](std::int64_t cell, std::size_t cells) {
    return std::min(static_cast<std::size_t>(std::max<std::int64_t>(cell, 0)), cells - 1) / kSide;
  };
  const std::size_t across = description.tiles_across();
  std::vector<bool> is_busy(across * description.tiles_down());
  is_busy[0] = picture.blocks.empty();
  for (const Block& block : picture.blocks) {
    const std::int64_t left = block.column * kBlockSide - window.west - grid.reach;
    const std::int64_t bottom = window.north - block.row * kBlockSide + grid.reach;
    const std::int64_t span = kBlockSide - 1 + 2 * grid.reach;
    for (const std::int64_t y : {bottom - span, bottom}) {
      for (const std::int64_t x : {left, left + span}) {
        is_busy[tile_at(y, description.height) * across + tile_at(x, description.width)] = true;
      }
    }
  }
  std::vector<std::size_t> tiles;
  for (std::size_t tile = 0; tile < is_busy.size(); ++tile) {
    if (is_busy[tile]) tiles.push_back(tile);
  }
  return tiles;
}

void check_sparseness(const Picture& picture, const Grid& grid, std::size_t busy, std::size_t all,
                      const Monitor& monitor) {
  std::size_t points = 0;
  for (const Block& block : picture.blocks) points += block.end - block.begin;
  if (busy > kFewTiles && points < busy * kFewestPointsPerTile) {
    throw DataError({picture.path},
                    fmt::format("cells of {} would be nearly all empty, since the points are so "
                                "scattered; give a larger `cell`",
                                grid.cell));
  }
  if (all <= kFewTiles || busy > all / 100) return;
  monitor.warn(
      fmt::format("{}: over 99% of the picture is empty; if stray points stretch it, leave them "
                  "out with `where`",
                  picture.path));
}

struct Tile {
  Buffer<double> values;
  std::size_t cells = 0;
  std::size_t filled = 0;
};

/// Of the square from this cell on.
Buffer<double> gather(const Picture& picture, const Grid& grid, std::int64_t column,
                      std::int64_t row, std::int64_t side, const Monitor& monitor) {
  Canvas canvas(grid.subject, column, row, side);
  for (std::int64_t y = row >> kBlockBits; y <= (row + side - 1) >> kBlockBits; ++y) {
    const auto from = [&](std::int64_t x) {
      return std::ranges::lower_bound(picture.blocks, Block{y, x, 0, 0, 0});
    };
    for (const Block& block :
         std::span(from(column >> kBlockBits), from(((column + side - 1) >> kBlockBits) + 1))) {
      monitor.check();
      picture.load(block, canvas);
    }
  }
  return canvas.finish();
}

/// `left` and `top` are its first cell.
Tile draw_tile(const Picture& picture, const Grid& grid, std::int64_t left, std::int64_t top,
               const Monitor& monitor) {
  const std::int64_t margin = 2 * grid.reach;
  const std::int64_t side = kSide + 2 * margin;
  const Buffer<double> cells =
      gather(picture, grid, left - margin, top - kSide + 1 - margin, side, monitor);
  Holes holes(cells, side, grid);

  const std::size_t bands = grid.subject.bands.size();
  Tile tile{Buffer<double>(kSide * kSide * bands, NAN)};
  for (std::int64_t y = 0; y < kSide && top - y >= picture.window.south; ++y) {
    for (std::int64_t x = 0; x < kSide && left + x <= picture.window.east; ++x) {
      const std::size_t cell = (margin + kSide - 1 - y) * side + margin + x;
      double* values = &tile.values[(y * kSide + x) * bands];
      if (std::isnan(cells[cell * bands])) {
        tile.filled += holes.fill(cell, values) ? 1 : 0;
      } else {
        std::copy_n(&cells[cell * bands], bands, values);
        ++tile.cells;
      }
    }
  }
  if (grid.subject.is_colour && is_integer(grid.type)) {
    // Colours use every value of their type, so the darkest gives way to no data.
    for (double& value : tile.values) value = value < 1 ? 1 : std::rint(value);
  }
  return tile;
}

}  // namespace

Window::Window(const Extent& extent, const Grid& grid, const std::string& path)
    : west(grid.index_of(extent.x.low)),
      south(grid.index_of(extent.y.low)),
      east(grid.index_of(extent.x.high)),
      north(grid.index_of(extent.y.high)) {
  const std::int64_t across = (east - west) / kSide + 1;
  const std::int64_t down = (north - south) / kSide + 1;
  if (static_cast<double>(across) * static_cast<double>(down) <= kMostTiles) return;
  throw DataError({path},
                  fmt::format("it would be {} by {} cells of {}, since x runs from {:.10g} to "
                              "{:.10g} and y from {:.10g} to {:.10g}; give a larger `cell`, or "
                              "leave stray points out with `where`",
                              east - west + 1, north - south + 1, grid.cell, extent.x.low,
                              extent.x.high, extent.y.low, extent.y.high));
}

bool Window::needs(const Extent& extent, const Grid& grid) const {
  const std::int64_t margin = 2 * grid.reach;
  return !extent.is_empty() && grid.index_of(extent.x.high) >= west - margin &&
         grid.index_of(extent.x.low) <= east + margin &&
         grid.index_of(extent.y.high) >= south - margin &&
         grid.index_of(extent.y.low) <= north + margin;
}

bool Window::needs(const Block& block, const Grid& grid) const {
  const auto is_within = [&](std::int64_t at, std::int64_t low, std::int64_t high) {
    return at >= (low - 2 * grid.reach) >> kBlockBits &&
           at <= (high + 2 * grid.reach) >> kBlockBits;
  };
  return is_within(block.column, west, east) && is_within(block.row, south, north);
}

void draw(const Picture& picture, const Grid& grid, StageContext& context) {
  const Monitor& monitor = context.monitor;
  const geotiff::Description description = describe(picture.window, grid);
  const std::vector<std::size_t> busy = busy_tiles(picture, grid, description);
  const std::size_t across = description.tiles_across();
  check_sparseness(picture, grid, busy.size(), across * description.tiles_down(), monitor);

  geotiff::Writer writer(picture.path, description, busy.size(), monitor);
  const std::size_t batch = std::max<std::size_t>(1, kBandsAtOnce / description.bands.size());
  std::size_t cells = 0;
  std::size_t filled = 0;
  monitor.begin("drawing", busy.size());
  for (std::size_t first = 0; first < busy.size(); first += batch) {
    std::vector<Tile> tiles(std::min(batch, busy.size() - first));
    parallel_tasks(tiles.size(), [&](std::size_t i) {
      const auto x = static_cast<std::int64_t>(busy[first + i] % across);
      const auto y = static_cast<std::int64_t>(busy[first + i] / across);
      tiles[i] = draw_tile(picture, grid, picture.window.west + x * kSide,
                           picture.window.north - y * kSide, monitor);
    });
    for (std::size_t i = 0; i < tiles.size(); ++i) {
      writer.write(busy[first + i], tiles[i].values);
      cells += tiles[i].cells;
      filled += tiles[i].filled;
    }
    monitor.advance(tiles.size());
    if (picture.progress) {
      picture.progress(static_cast<double>(first) / static_cast<double>(busy.size()));
    }
  }
  writer.commit();
  context.summary.set("width", description.width);
  context.summary.set("height", description.height);
  context.summary.set("cells", cells);
  context.summary.set("filled", filled);
}

}  // namespace cloudcut::raster_stage
