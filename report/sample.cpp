#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/participants.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/report/sample.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut::report {
namespace {

// A scatter plot fills up long before a view of a cloud does.
constexpr std::size_t kMostTableRows = 20'000;
constexpr std::size_t kMostTableNumbers = 4'000'000;

bool is_number(const Frame& frame, const std::string& name) {
  const Column* column = frame.find(name);
  return column != nullptr && column->type() != Type::text;
}

std::vector<std::string> position_columns(const Frame& frame) {
  std::vector<std::string> names;
  for (const char* name : {"x", "y", "z"}) {
    if (!is_number(frame, name) || frame.at(name).width() != 1) break;
    names.emplace_back(name);
  }
  return names;
}

std::vector<std::string> feature_columns(const Frame& frame, std::span<const Layer> layers) {
  if (is_number(frame, "features")) return {"features"};
  std::vector<std::string> names = frame.names();
  std::erase_if(names, [&](const std::string& name) {
    const auto shows = [&](const Layer& layer) {
      return equal_ignoring_case(layer.columns[0], name);
    };
    return !is_number(frame, name) || name == "truth" || std::ranges::any_of(layers, shows);
  });
  return names;
}

}  // namespace

Sample::Sample(const Frame& first, std::span<const Layer> layers, std::vector<std::string> features,
               std::size_t capacity)
    : capacity_(capacity) {
  for (const Layer& layer : layers) fields_.push_back({layer});
  const std::vector<std::size_t>& shape = first.metadata().shape;
  const std::vector<std::string> position = position_columns(first);
  if (shape.size() == 2 && position.size() < 3 && first.rows() > 0 &&
      shape[0] * shape[1] == first.rows()) {
    space_ = Space::image;
    return;
  }
  std::erase_if(features, [&](const std::string& name) { return !is_number(first, name); });
  const bool is_flat = position.size() == 2 && features.empty() && !is_number(first, "features");
  if (position.size() == 3 || is_flat) {
    space_ = Space::cloud;
    place_columns_ = position;
  } else {
    place_columns_ = features.empty() ? feature_columns(first, layers) : std::move(features);
  }
  for (const std::string& name : place_columns_) dimensions_ += first.at(name).width();
  if (space_ == Space::cloud || dimensions_ < 2) return;
  space_ = Space::features;
  capacity_ = std::min({capacity_, kMostTableRows, 2 + kMostTableNumbers / dimensions_});
}

void Sample::add(const Frame& frame, std::span<const LayerReader> readers) {
  if (frame.rows() == 0) return;
  if (space_ == Space::image) return add_pixels(frame, readers);
  total_ += frame.rows();
  const double share = static_cast<double>(capacity_) / static_cast<double>(total_);
  drop_keys_from(share);

  std::vector<Column> columns;
  columns.reserve(place_columns_.size());
  for (const std::string& name : place_columns_) columns.push_back(frame.at(name));
  if (space_ == Space::cloud) columns = {positions_of(frame, place_columns_)};
  const Buffer<std::uint8_t> left_out = left_out_of(frame);
  Random random(total_);
  for (std::size_t row = 0; row < frame.rows(); ++row) {
    const double key = random.uniform();
    if (key >= share || (!left_out.empty() && left_out[row] != 0)) continue;
    keep(row, key, readers);
    for (const Column& column : columns) {
      for (std::size_t i = 0; i < column.width(); ++i) {
        places_.push_back(number_at(column, row * column.width() + i));
      }
    }
  }
}

void Sample::add_pixels(const Frame& frame, std::span<const LayerReader> readers) {
  if (total_ > 0) return;
  total_ = frame.rows();
  const std::size_t height = frame.metadata().shape[0];
  const std::size_t width = frame.metadata().shape[1];
  std::size_t step = 1;
  while (block_count(height, step) * block_count(width, step) > capacity_) ++step;
  image_width_ = block_count(width, step);
  for (std::size_t y = 0; y < height; y += step) {
    for (std::size_t x = 0; x < width; x += step) keep(y * width + x, 0, readers);
  }
}

void Sample::keep(std::size_t row, double key, std::span<const LayerReader> readers) {
  keys_.push_back(key);
  for (std::size_t f = 0; f < fields_.size(); ++f) {
    for (std::size_t c = 0; c < fields_[f].layer.width(); ++c) {
      fields_[f].values.push_back(readers[f](row, c));
    }
  }
}

void Sample::drop_keys_from(double share) {
  const auto thin = [&](std::vector<double>& values, std::size_t width) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      if (keys_[i] >= share) continue;
      for (std::size_t c = 0; c < width; ++c) values[kept++] = values[i * width + c];
    }
    values.resize(kept);
  };
  thin(places_, dimensions_);
  for (Field& field : fields_) thin(field.values, field.layer.width());
  thin(keys_, 1);
}

}  // namespace cloudcut::report
