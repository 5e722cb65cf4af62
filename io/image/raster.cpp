#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/image/raster.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <utility>

namespace cloudcut::image {
namespace {

/// Pixel (x, y) of the upright picture is stored pixel first + x * right + y * down.
struct View {
  std::size_t height;
  std::size_t width;
  std::ptrdiff_t first = 0;
  std::ptrdiff_t right = 1;
  std::ptrdiff_t down;

  View(const Raster& raster, int orientation)
      : height(raster.height), width(raster.width), down(static_cast<std::ptrdiff_t>(width)) {
    if (orientation >= 5) {
      std::swap(height, width);
      std::swap(right, down);
    }
    const auto mirror = [this](std::ptrdiff_t& step, std::size_t count) {
      first += step * static_cast<std::ptrdiff_t>(count - 1);
      step = -step;
    };
    const int turn = (orientation - 1) % 4;
    if (turn == 1 || turn == 2) mirror(right, width);
    if (turn == 2 || turn == 3) mirror(down, height);
  }

  template <class T, class Value>
  Column column(const Value& value) const {
    Buffer<T> values(height * width);
    const auto fill_row = [&](std::size_t y) {
      for (std::size_t x = 0; x < width; ++x) values[y * width + x] = static_cast<T>(value(x, y));
    };
    parallel_for(height, fill_row, 1 + kDefaultBlock / width);
    return Column(std::move(values));
  }
};

Column channel(const Raster& raster, const View& view, std::size_t c) {
  const auto sample = [&](std::ptrdiff_t x, std::ptrdiff_t y) {
    const std::size_t pixel = view.first + x * view.right + y * view.down;
    return &raster.samples[(pixel * raster.channels + c) * raster.sample_bytes];
  };
  if (raster.sample_bytes == 1) {
    return view.column<std::uint8_t>([&](auto x, auto y) { return *sample(x, y); });
  }
  return view.column<std::uint16_t>(
      [&](auto x, auto y) { return sample(x, y)[0] << 8 | sample(x, y)[1]; });
}

}  // namespace

void Raster::allocate() {
  require_within(height * width, kMaxPixels, "pixels");
  samples.resize(height * row_bytes());
}

void Raster::reject_size(std::size_t file_bytes) const {
  throw DataError({"", "the header"},
                  fmt::format("{} x {} pixels cannot fit in {} bytes; it is cut off or damaged",
                              width, height, file_bytes));
}

int exif_orientation(std::span<const std::uint8_t> exif) {
  constexpr std::size_t kOrientationTag = 0x112;
  constexpr std::size_t kEntryBytes = 12;
  const auto number = [&](std::size_t offset, std::size_t bytes) {
    std::size_t value = 0;
    if (offset + bytes > exif.size()) return value;
    for (std::size_t i = 0; i < bytes; ++i) {
      value = value << 8 | exif[offset + (exif[0] == 'M' ? i : bytes - 1 - i)];
    }
    return value;
  };
  if (number(2, 2) != 42) return 1;
  const std::size_t directory = number(4, 4);
  for (std::size_t i = 0; i < number(directory, 2); ++i) {
    const std::size_t entry = directory + 2 + i * kEntryBytes;
    if (number(entry, 2) != kOrientationTag) continue;
    const std::size_t orientation = number(entry + 8, 2);
    if (orientation >= 1 && orientation <= 8) return static_cast<int>(orientation);
  }
  return 1;
}

Frame to_frame(const Raster& raster, int orientation, const Monitor& monitor) {
  if (orientation != 1) {
    monitor.note(fmt::format("turned the image upright by its Exif orientation, {}", orientation));
  }
  const View view(raster, orientation);
  Frame frame(view.height * view.width);
  frame.add("x", view.column<double>([](auto x, auto /*y*/) { return x; }));
  frame.add("y", view.column<double>([](auto /*x*/, auto y) { return y; }));

  std::vector<std::string> names = {raster.palette ? "label" : "intensity"};
  if (raster.channels >= 3) names = {"red", "green", "blue"};
  if (raster.channels % 2 == 0) names.emplace_back("alpha");
  for (std::size_t c = 0; c < names.size(); ++c) {
    monitor.check();
    frame.add(names[c], channel(raster, view, c));
  }
  frame.metadata().shape = {view.height, view.width};
  frame.metadata().header = raster.palette;
  return frame;
}

}  // namespace cloudcut::image
