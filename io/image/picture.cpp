// Turning columns into a picture: which columns, where each row goes, and how values become
// samples.

#include <cloudcut/core/aggregate.hpp>
#include <cloudcut/core/names.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/image/raster.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::image {
namespace {

using Names = std::vector<std::string>;

Names usual_channels(const Frame& frame, const Monitor& monitor) {
  Names others = frame.names();
  // A picture implies the x and y of pixels, but not those of an organized cloud.
  std::erase_if(others, [&](const std::string& name) {
    return is_among(name, {"x", "y"}) && holds_whole_numbers(frame.at(name));
  });

  Names chosen;
  if (frame.find("red") && frame.find("green") && frame.find("blue")) {
    chosen = {"red", "green", "blue"};
  } else if (frame.find("intensity")) {
    chosen = {"intensity"};
  } else if (frame.find("label")) {
    chosen = {"label"};
  } else if (others.size() == 1) {
    return others;
  } else {
    throw DataError(
        fmt::format("set `channels` to the columns to show; there are {}", listed(frame.names())));
  }
  if (chosen[0] != "label" && frame.find("alpha")) chosen.emplace_back("alpha");
  std::erase_if(others, [&](const std::string& name) { return is_among(name, chosen); });
  if (!others.empty()) {
    monitor.warn(fmt::format("the PNG shows {} and leaves out {}; `channels` chooses others",
                             listed(chosen), listed(others)));
  }
  return chosen;
}

/// Which pixel each row is. Rows that have lost their shape, say in a CSV file, go by x and y.
class Placement {
 public:
  explicit Placement(const Frame& frame) {
    std::vector<std::size_t> shape = frame.metadata().shape;
    if (shape.empty() && frame.graph()) shape = frame.graph()->layout().shape;
    if (shape.size() == 2 && shape[0] * shape[1] == frame.rows()) {
      height = shape[0];
      width = shape[1];
      return;
    }
    const std::string cause =
        "the rows are not pixels: they have no image shape, and no x and y that are whole "
        "numbers from 0";
    if (!frame.find("x") || !frame.find("y")) throw DataError(cause);
    const Column positions = frame.numbers(Names{"x", "y"});
    const std::span xy = positions.values<double>();
    const Extent range = extent_of(positions);
    if (positions.width() != 2 || !range.is_whole || range.missing > 0 ||
        !range.lies_within(0, kMaxPixels)) {
      throw DataError(cause);
    }
    for (std::size_t row = 0; row < frame.rows(); ++row) {
      width = std::max(width, static_cast<std::size_t>(xy[2 * row]) + 1);
      height = std::max(height, static_cast<std::size_t>(xy[2 * row + 1]) + 1);
    }
    if (height * width > kMaxPixels) throw DataError(cause + " and within the limit of pixels");
    std::vector<bool> taken(height * width);
    for (std::size_t row = 0; row < frame.rows(); ++row) {
      const auto pixel = static_cast<Index>(xy[2 * row + 1] * width + xy[2 * row]);
      if (taken[pixel]) {
        throw DataError({"", fmt::format("row {}", row + 1)},
                        "an earlier row has the same x and y, so the rows are not pixels");
      }
      taken[pixel] = true;
      pixels_.push_back(pixel);
    }
  }

  /// A black raster of this size.
  Raster raster(std::size_t channels, std::size_t sample_bytes) const {
    Raster result{height, width, channels, sample_bytes};
    result.allocate();
    std::ranges::fill(result.samples, 0);
    return result;
  }
  std::size_t pixel(std::size_t row) const { return pixels_.empty() ? row : pixels_[row]; }

  std::size_t height = 0;
  std::size_t width = 0;

 private:
  std::vector<Index> pixels_;
};

/// The first labels get colours that are easy to tell apart, and the rest arbitrary light ones.
Colour colour_of(std::int64_t label) {
  constexpr std::array<Colour, 10> kFirst = {{{0, 0, 0},
                                              {240, 160, 20},
                                              {70, 170, 235},
                                              {10, 155, 110},
                                              {240, 230, 80},
                                              {20, 90, 180},
                                              {205, 60, 30},
                                              {205, 125, 180},
                                              {255, 255, 255},
                                              {130, 130, 130}}};
  if (label >= 0 && label < std::ssize(kFirst)) return kFirst[label];
  Random random(label);
  const auto level = [&] { return static_cast<std::uint8_t>(40 + random.below(216)); };
  return {level(), level(), level()};
}

bool holds_labels(const std::string& name, const Column& column) {
  if (column.type() == Type::text) return true;
  if (column.width() != 1 || !is_integer(column.type())) return false;
  if (is_among(name, {"label", "classification"})) return true;
  return size_of(column.type()) >= 4 && !is_among(name, {"intensity", "red", "green", "blue"});
}

Raster label_raster(const Frame& frame, const std::string& name, const Placement& placement,
                    const Monitor& monitor) {
  const Column& column = frame.at(name);
  const std::vector<std::int64_t> labels = column.visit(
      [](auto values) { return std::vector<std::int64_t>(values.begin(), values.end()); });
  const auto [low, high] = std::ranges::minmax(labels);
  if (low < 0 || high > 255) {
    monitor.warn(fmt::format(
        "a palette holds labels from 0 to 255 and '{}' runs from {} to {}, so the PNG has a "
        "colour for each label but not its number",
        name, low, high));
    Raster raster = placement.raster(3, 1);
    for (std::size_t row = 0; row < labels.size(); ++row) {
      std::ranges::copy(colour_of(labels[row]), &raster.samples[3 * placement.pixel(row)]);
    }
    return raster;
  }
  if (column.type() == Type::text) {
    monitor.warn(fmt::format("the PNG numbers the texts of '{}' and does not hold them", name));
  }

  const auto* source = dynamic_cast<const Palette*>(frame.metadata().header.get());
  auto palette = source != nullptr && equal_ignoring_case(name, "label")
                     ? std::make_shared<Palette>(*source)
                     : std::make_shared<Palette>();
  for (std::int64_t label = std::ssize(palette->colours); label <= high; ++label) {
    palette->colours.push_back(colour_of(label));
  }
  Raster raster = placement.raster(1, 1);
  raster.palette = palette;
  for (std::size_t row = 0; row < labels.size(); ++row) {
    raster.samples[placement.pixel(row)] = static_cast<std::uint8_t>(labels[row]);
  }
  return raster;
}

Raster value_raster(const Frame& frame, const Names& names, const Placement& placement,
                    const Monitor& monitor) {
  const Column joined = frame.numbers(names);
  const std::span values = joined.values<double>();
  const std::size_t channels = joined.width();
  const std::string shown = listed(names);
  if (channels > 4) {
    throw DataError(fmt::format("a PNG has at most 4 channels, and {} make {}", shown, channels));
  }

  const Extent range = extent_of(joined);
  const bool exact = range.is_whole && range.lies_within(0, 65535);
  double black = 0;
  double white = 255;
  if (exact) {
    const auto is_deep = [&](auto& name) { return frame.at(name).type() == Type::uint16; };
    if (range.high > 255 || std::ranges::any_of(names, is_deep)) white = 65535;
  } else {
    if (range.lies_within(0, 1)) {
      white = 1;
    } else if (!range.lies_within(0, 255)) {
      black = range.low;
      white = range.high;
    }
    monitor.warn(fmt::format("the PNG holds {} in 256 levels, from {:g} as black to {:g} as white",
                             shown, black, white));
  }
  if (range.missing > 0) {
    monitor.warn(fmt::format("{} values of {} are not finite and show as 0", range.missing, shown));
  }

  Raster raster = placement.raster(channels, exact && white > 255 ? 2 : 1);
  const double span = white / 2 - black / 2;  // halved, since the whole may overflow
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i]) || span == 0) continue;
    const auto level = static_cast<unsigned>(
        exact ? values[i] : std::rint((values[i] / 2 - black / 2) / span * 255));
    const std::size_t sample = placement.pixel(i / channels) * channels + i % channels;
    if (raster.sample_bytes == 2) raster.samples[2 * sample] = level >> 8;
    raster.samples[(sample + 1) * raster.sample_bytes - 1] = level & 0xff;
  }
  return raster;
}

}  // namespace

Raster to_raster(const Frame& frame, Names channels, const Monitor& monitor) {
  if (frame.rows() == 0) throw DataError("there are no rows, and a PNG needs at least one pixel");
  const Placement placement(frame);
  if (channels.empty()) channels = usual_channels(frame, monitor);
  if (channels.size() == 1 && holds_labels(channels[0], frame.at(channels[0]))) {
    return label_raster(frame, channels[0], placement, monitor);
  }
  return value_raster(frame, channels, placement, monitor);
}

}  // namespace cloudcut::image
