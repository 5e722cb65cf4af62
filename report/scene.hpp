// From a sample to pixels, in three steps so that pictures share the dear ones: a Scene places the
// rows, a Canvas says which row each pixel shows, and paint() colours it.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/report/scale.hpp>

namespace cloudcut::report {

/// Only a cloud with heights has more than one. The close view is the middle of the oblique one.
enum class View { oblique, top, close };

struct Canvas {
  std::size_t width = 0;
  std::size_t height = 0;
  /// The sample's row at each pixel, or kNoIndex.
  std::vector<Index> rows{};
  /// From 0 to 2: how far a pixel lies behind those around it. Empty for a flat picture.
  std::vector<std::uint8_t> shades{};
  /// The width in the units of x and y.
  double extent = 0;
};

class Scene {
 public:
  /// `sample` outlives the scene, and is not Space::nowhere.
  explicit Scene(const Sample& sample, const Monitor& monitor = {});

  bool has_heights() const;
  /// Whether features were projected on their first two principal components.
  bool is_projected() const {
    return sample_.space() == Space::features && sample_.dimensions() > 2;
  }

  /// As large as fits within these pixels. An image is not enlarged.
  Canvas view(View view, std::size_t width, std::size_t height) const;

 private:
  Canvas image_view(std::size_t width, std::size_t height) const;
  void project_features(const Monitor& monitor);
  void measure_spacing(const Monitor& monitor);

  const Sample& sample_;
  /// Three coordinates for each row. In a flat picture the third only says what lies on top.
  std::vector<double> points_;
  /// The radius at which the discs of a cloud's points just close the gaps between them.
  std::vector<float> radii_;
};

/// Labels let a `backdrop`, such as the photo that they divide, show through.
image::Raster paint(const Canvas& canvas, const Field& field, const Scale& scale,
                    const Field* backdrop = nullptr);

/// A PNG file, with a palette if the colours are few enough.
std::string to_png(image::Raster raster, const Monitor& monitor = {});

}  // namespace cloudcut::report
