// An image of scribbles, or the photo beside it, pixel by pixel.

#pragma once

#include <cloudcut/core/frame.hpp>

#include <algorithm>
#include <array>

namespace cloudcut::merge_stage {

/// Red, green and blue times the opacity, and the opacity, each from 0 to 255. A soft edge then
/// lies on the line between the tones on its two sides.
struct Tone {
  std::array<double, 4> parts{};

  Tone operator-(const Tone& other) const;
  double dot(const Tone& other) const;
  double length() const;
  /// For differences from the background: whether they are shades of one colour.
  bool is_parallel_to(const Tone& other) const;
  /// As it would be if it were opaque.
  std::array<int, 3> colour() const;
};

class Picture {
 public:
  /// What the file has for a pixel: an index, a level of grey, or a colour.
  using Value = std::uint32_t;

  /// Whether the frame was read from an image, and is still whole.
  static bool is_image(const Frame& frame);
  explicit Picture(const Frame& frame);

  std::size_t size() const { return values_.size(); }
  Value operator[](std::size_t pixel) const { return values_[pixel]; }
  Tone tone_of(Value value) const;
  /// Whether the values are indices or levels, which may be meant as the labels themselves.
  bool has_numbers() const { return kind_ != Kind::colours; }
  bool has_palette() const { return kind_ == Kind::palette; }

  /// Among pixels from all over the image.
  Value commonest() const;
  /// How many sides of pixels part this value from others.
  std::size_t border_of(Value value) const;

  /// Calls visit(other) for the pixels of the square around one.
  template <class Visit>
  void around(std::size_t pixel, std::size_t radius, const Visit& visit) const {
    const std::size_t x = pixel % width_;
    const std::size_t y = pixel / width_;
    const std::size_t right = std::min(x + radius + 1, width_);
    const std::size_t bottom = std::min(y + radius + 1, size() / width_);
    for (std::size_t j = y - std::min(y, radius); j < bottom; ++j) {
      for (std::size_t i = x - std::min(x, radius); i < right; ++i) visit(j * width_ + i);
    }
  }

 private:
  enum class Kind { palette, grey, colours };

  Kind kind_ = Kind::colours;
  std::size_t width_;
  Buffer<Value> values_;
  std::vector<Tone> palette_;
  double white_ = 255;
};

}  // namespace cloudcut::merge_stage
