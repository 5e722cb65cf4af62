#pragma once

#include <cloudcut/report/layer.hpp>

#include <cstdint>
#include <span>

namespace cloudcut::report {

/// What places a row in a picture.
enum class Space { nowhere, image, cloud, features };

/// One layer of a sample: width() numbers for each of its rows.
struct Field {
  Layer layer;
  std::vector<double> values{};
};

/// A bounded, even sample of the rows of a frame, or of all tiles of a survey.
class Sample {
 public:
  /// `features` are the columns that place a row, where those are known not to be its position.
  Sample(const Frame& first, std::span<const Layer> layers, std::vector<std::string> features,
         std::size_t capacity);

  /// Takes rows of `frame`, with one reader for each layer. An image comes in one piece.
  void add(const Frame& frame, std::span<const LayerReader> readers);

  Space space() const { return space_; }
  /// The rows seen, and those kept.
  std::size_t total() const { return total_; }
  std::size_t size() const { return keys_.size(); }
  /// The columns that place a row, and their dimensions() numbers for each row kept.
  std::span<const std::string> place_columns() const { return place_columns_; }
  std::size_t dimensions() const { return dimensions_; }
  std::span<const double> places() const { return places_; }
  /// Of an image, whose kept pixels are in raster order.
  std::size_t image_width() const { return image_width_; }
  std::span<const Field> fields() const { return fields_; }

 private:
  void add_pixels(const Frame& frame, std::span<const LayerReader> readers);
  void keep(std::size_t row, double key, std::span<const LayerReader> readers);
  void drop_keys_from(double share);

  Space space_ = Space::nowhere;
  std::vector<std::string> place_columns_;
  std::size_t dimensions_ = 0;
  std::size_t image_width_ = 0;
  std::size_t capacity_;
  std::size_t total_ = 0;
  /// A row is kept while its random key is below capacity / total, in whatever order tiles come.
  std::vector<double> keys_;
  std::vector<double> places_;
  std::vector<Field> fields_;
};

}  // namespace cloudcut::report
