#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/image/image.hpp>
#include <cloudcut/report/scene.hpp>

#include <cmath>
#include <unordered_map>

namespace cloudcut::report {
namespace {

constexpr std::array kDarkening = {0.0, 0.18, 0.4};

/// Leaves a raster of more than 256 colours as it is.
void use_palette(image::Raster& raster) {
  auto palette = std::make_shared<image::Palette>();
  std::unordered_map<std::uint32_t, std::uint8_t> indices;
  Buffer<std::uint8_t> indexed(raster.width * raster.height);
  for (std::size_t p = 0; p < indexed.size(); ++p) {
    const std::uint8_t* rgb = &raster.samples[3 * p];
    const auto [entry, is_new] = indices.try_emplace(rgb[0] << 16 | rgb[1] << 8 | rgb[2],
                                                     static_cast<std::uint8_t>(indices.size()));
    if (indices.size() > 256) return;
    if (is_new) palette->colours.push_back({rgb[0], rgb[1], rgb[2]});
    indexed[p] = entry->second;
  }
  raster.channels = 1;
  raster.samples = std::move(indexed);
  raster.palette = std::move(palette);
}

}  // namespace

image::Raster paint(const Canvas& canvas, const Field& field, const Scale& scale,
                    const Field* backdrop) {
  if (scale.meaning != Meaning::labels) backdrop = nullptr;
  const Scale behind = backdrop != nullptr ? shared_scale({&backdrop, 1}, Space::image) : Scale();
  image::Raster raster{.height = canvas.height, .width = canvas.width, .channels = 3};
  raster.allocate();
  parallel_for(canvas.rows.size(), [&](std::size_t pixel) {
    Colour colour = kPaper;
    if (const std::size_t row = canvas.rows[pixel]; row != kNoIndex) {
      const double* numbers = &field.values[row * field.layer.width()];
      colour = scale(numbers);
      if (backdrop != nullptr) {
        const Colour photo = behind(&backdrop->values[row * backdrop->layer.width()]);
        colour = std::isnan(*numbers) ? photo : blend(photo, colour, 0.6);
      }
      if (!canvas.shades.empty()) colour = blend(colour, {}, kDarkening[canvas.shades[pixel]]);
    }
    std::ranges::copy(colour, &raster.samples[3 * pixel]);
  });
  return raster;
}

std::string to_png(image::Raster raster, const Monitor& monitor) {
  use_palette(raster);
  return image::encode_png(std::move(raster), monitor);
}

}  // namespace cloudcut::report
