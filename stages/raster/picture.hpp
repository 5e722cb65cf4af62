// Drawing one GeoTIFF from sorted points, wherever they lie, a few of its tiles at a time.

#pragma once

#include <cloudcut/stages/raster/canvas.hpp>

#include <functional>

namespace cloudcut::raster_stage {

/// The cells that an extent touches.
struct Window {
  std::int64_t west;
  std::int64_t south;
  std::int64_t east;
  std::int64_t north;

  /// One that is too large for a picture is a DataError at `path`.
  Window(const Extent& extent, const Grid& grid, const std::string& path);

  /// Whether points in that extent, or in that block, can bear on these cells.
  bool needs(const Extent& extent, const Grid& grid) const;
  bool needs(const Block& block, const Grid& grid) const;
};

struct Picture {
  std::string path;
  Window window;
  /// Ascending: all that the window needs.
  std::span<const Block> blocks;
  /// Adds a block's records to a canvas. It is called from several threads.
  std::function<void(const Block&, Canvas&)> load;
  /// Hears the share that is done.
  std::function<void(double)> progress{};
};

/// Adds `width`, `height`, `cells` and `filled` to the summary.
void draw(const Picture& picture, const Grid& grid, StageContext& context);

}  // namespace cloudcut::raster_stage
