// PNG and JPEG as a frame with one row per pixel, in raster order, whose shape is {height, width}.
// `x` counts from the left and `y` from the top. The samples are `red`, `green` and `blue`, or
// `intensity` for grey, and `alpha` where there is one. A palette image keeps its indices, as
// `label`.

#pragma once

#include <cloudcut/io/format.hpp>
#include <cloudcut/io/image/raster.hpp>

namespace cloudcut::image {

std::unique_ptr<Reader> open_png(const std::string& path, const ReadOptions& options);
std::unique_ptr<Reader> open_jpeg(const std::string& path, const ReadOptions& options);
void write_png(const Frame& frame, OutputFile& file, const WriteOptions& options);
/// The bytes of a PNG file.
std::string encode_png(Raster raster, const Monitor& monitor);

}  // namespace cloudcut::image
