#include <cloudcut/io/image/raster.hpp>
#include <cloudcut/stages/merge/picture.hpp>

#include <cmath>

namespace cloudcut::merge_stage {

Tone Tone::operator-(const Tone& other) const {
  Tone difference;
  for (std::size_t c = 0; c < 4; ++c) difference.parts[c] = parts[c] - other.parts[c];
  return difference;
}

double Tone::dot(const Tone& other) const {
  double sum = 0;
  for (std::size_t c = 0; c < 4; ++c) sum += parts[c] * other.parts[c];
  return sum;
}

double Tone::length() const { return std::sqrt(dot(*this)); }

bool Tone::is_parallel_to(const Tone& other) const {
  constexpr double kCosineOf10Degrees = 0.985;
  return dot(other) > kCosineOf10Degrees * length() * other.length();
}

std::array<int, 3> Tone::colour() const {
  const auto level = [&](std::size_t c) {
    return static_cast<int>(std::lround(255 * parts[c] / std::max(parts[3], 1.0)));
  };
  return {level(0), level(1), level(2)};
}

bool Picture::is_image(const Frame& frame) {
  const Metadata& metadata = frame.metadata();
  if ((metadata.format != "png" && metadata.format != "jpeg") || metadata.shape.size() != 2 ||
      frame.rows() == 0) {
    return false;
  }
  const auto has = [&](const char* name) {
    const Column* column = frame.find(name);
    return column != nullptr && column->width() == 1 &&
           (column->type() == Type::uint8 || column->type() == Type::uint16);
  };
  if (dynamic_cast<const image::Palette*>(metadata.header.get()) != nullptr) return has("label");
  return frame.find("label") == nullptr && (frame.find("alpha") == nullptr || has("alpha")) &&
         (frame.find("red") != nullptr ? has("red") && has("green") && has("blue")
                                       : has("intensity"));
}

Picture::Picture(const Frame& frame) : width_(frame.metadata().shape[1]), values_(frame.rows(), 0) {
  const auto* palette = dynamic_cast<const image::Palette*>(frame.metadata().header.get());
  const bool has_colours = frame.find("red") != nullptr;
  const Column& first = frame.at(palette != nullptr ? "label" : has_colours ? "red" : "intensity");
  white_ = first.type() == Type::uint16 ? 65535 : 255;
  if (palette != nullptr || (!has_colours && frame.find("alpha") == nullptr)) {
    kind_ = palette != nullptr ? Kind::palette : Kind::grey;
    const Column numbers = first.as(Type::uint32);
    std::ranges::copy(numbers.values<Value>(), values_.begin());
    for (std::size_t i = 0; palette != nullptr && i < palette->colours.size(); ++i) {
      const auto [red, green, blue] = palette->colours[i];
      const double alpha = i < palette->alphas.size() ? palette->alphas[i] : 255;
      palette_.push_back({{red * alpha / 255, green * alpha / 255, blue * alpha / 255, alpha}});
    }
    return;
  }
  const int shift = first.type() == Type::uint16 ? 8 : 0;
  for (const char* name : {"alpha", "blue", "green", "red"}) {
    const bool is_alpha = name[0] == 'a';
    if (is_alpha && frame.find(name) == nullptr) {
      std::ranges::fill(values_, 255);
      continue;
    }
    const Column channel = frame.at(is_alpha || has_colours ? name : "intensity").as(Type::uint16);
    const std::span levels = channel.values<std::uint16_t>();
    for (std::size_t i = 0; i < size(); ++i)
      values_[i] = values_[i] << 8 | (levels[i] >> shift & 255);
  }
  // What is transparent has no colour.
  for (Value& value : values_) value = value >> 24 == 0 ? 0 : value;
}

Tone Picture::tone_of(Value value) const {
  if (kind_ == Kind::palette)
    return value < palette_.size() ? palette_[value] : Tone{{0, 0, 0, 255}};
  if (kind_ == Kind::grey) {
    const double level = 255.0 * value / white_;
    return {{level, level, level, 255}};
  }
  const double alpha = value >> 24;
  const auto level = [&](int shift) { return (value >> shift & 255) * alpha / 255; };
  return {{level(0), level(8), level(16), alpha}};
}

Picture::Value Picture::commonest() const {
  // The step is odd, so that it does not keep to a few columns of the usual widths.
  const std::size_t step = size() >> 16 | 1;
  std::vector<Value> sample;
  for (std::size_t i = 0; i < size(); i += step) sample.push_back(values_[i]);
  std::ranges::sort(sample);
  std::pair<std::ptrdiff_t, Value> best{};
  for (auto run = sample.begin(); run != sample.end();) {
    const auto end = std::upper_bound(run, sample.end(), *run);
    if (end - run > best.first) best = {end - run, *run};
    run = end;
  }
  return best.second;
}

std::size_t Picture::border_of(Value value) const {
  std::size_t sides = 0;
  for (std::size_t first = 0; first < size(); first += width_) {
    for (std::size_t i = first; i < first + width_; ++i) {
      const bool is_inside = values_[i] == value;
      if (i > first && is_inside != (values_[i - 1] == value)) ++sides;
      if (first > 0 && is_inside != (values_[i - width_] == value)) ++sides;
    }
  }
  return sides;
}

}  // namespace cloudcut::merge_stage
