#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/geometry/ground.hpp>
#include <cloudcut/stages/common/description.hpp>

#include <cmath>
#include <numeric>

namespace cloudcut {
namespace {

/// A number that a point has from up to three of its columns, and whose means around it are wanted.
struct Channel {
  const char* name;
  std::vector<std::string> columns;
  float (*value)(const std::array<float, 3>& in);
};

/// Colour is split into its brightness and two hues, which shade changes less.
std::vector<Channel> channels_of(const Recipe& recipe) {
  const std::vector<std::string> colour = {"red", "green", "blue"};
  std::vector<Channel> channels = {
      {"intensity", {"intensity"}, [](const auto& in) { return in[0]; }},
      {"later_returns",
       {"number_of_returns", "return_number"},
       [](const auto& in) { return in[0] - in[1]; }},
      {"brightness", colour, [](const auto& in) { return in[0] + in[1] + in[2]; }},
      {"greenness", colour, [](const auto& in) { return in[1] / (in[0] + in[1] + in[2]); }},
      {"blueness", colour,
       [](const auto& in) { return (in[2] - in[0]) / (in[0] + in[1] + in[2]); }},
      {"nir", {"nir"}, [](const auto& in) { return in[0]; }}};
  const auto is_at_hand = [&](const std::string& name) {
    return std::ranges::any_of(recipe.columns, [&](const Ingredient& column) {
      return equal_ignoring_case(column.name, name) && column.medians.size() == 1;
    });
  };
  std::erase_if(channels,
                [&](const Channel& one) { return !std::ranges::all_of(one.columns, is_at_hand); });
  return channels;
}

std::size_t own_width_of(const Recipe& recipe) {
  std::size_t width = recipe.is_cloud() ? channels_of(recipe).size() + 2 : 0;
  for (const Ingredient& column : recipe.columns) width += column.width();
  return width;
}

/// Numbers are taken from their median, so that times and the like keep their digits in a float.
void fill_ingredient(const Column& column, const Ingredient& ingredient, float* first,
                     std::size_t stride) {
  if (ingredient.medians.empty()) {
    std::vector<std::size_t> places;
    for (const std::string& word : column.dictionary()) {
      places.push_back(std::ranges::find(ingredient.words, word) - ingredient.words.begin());
    }
    parallel_for(column.rows(), [&](std::size_t row) {
      const std::int32_t code = places.empty() ? -1 : column.values<std::int32_t>()[row];
      for (std::size_t w = 0; w < ingredient.width(); ++w) {
        first[row * stride + w] = code >= 0 && places[code] == w ? 1 : 0;
      }
    });
    return;
  }
  const std::size_t width = column.width();
  const auto fill = [&](std::size_t begin, std::size_t end) {
    std::vector<Index> rows(end - begin);
    std::iota(rows.begin(), rows.end(), static_cast<Index>(begin));
    const Column block = column.take(rows).as(Type::float64);
    const double* from = block.values<double>().data();
    for (float* to = first + begin * stride; begin < end; ++begin, from += width, to += stride) {
      for (std::size_t c = 0; c < width; ++c) {
        const double offset = std::isfinite(from[c]) ? from[c] - ingredient.medians[c] : 0;
        to[c] = static_cast<float>(std::clamp(offset, -1e38, 1e38));
      }
      if (ingredient.has_gaps != 0) to[width] = std::isfinite(from[0]) ? 0 : 1;
    }
  };
  parallel_blocks(column.rows(), fill, kDefaultBlock / width + 1);
}

}  // namespace

Description::Description(const Frame& frame, const Recipe& recipe, const Frame& ground,
                         const Monitor& monitor)
    : rows_(frame.rows()),
      width_(width_of(recipe)),
      spacing_(recipe.spacing),
      own_width_(own_width_of(recipe)) {
  if (rows_ == 0) return;
  own_.resize(rows_ * own_width_);
  float* first = own_.data();
  for (const Ingredient& ingredient : recipe.columns) {
    fill_ingredient(frame.at(ingredient.name), ingredient, first, own_width_);
    first += ingredient.width();
  }
  if (!recipe.is_cloud()) return;
  positions_ = positions_in_metres(frame);
  pyramid_.emplace(positions_.values<double>(), add_channels(frame, recipe, ground, monitor),
                   spacing_, monitor);
}

/// Completes each point's own features, and returns those that the Pyramid takes.
Buffer<float> Description::add_channels(const Frame& frame, const Recipe& recipe,
                                        const Frame& ground, const Monitor& monitor) {
  const std::vector<Channel> channels = channels_of(recipe);
  const std::size_t count = channels.size() + 1;
  Buffer<float> values(rows_ * count);
  const auto own = [&](std::size_t row, std::size_t from_end) -> float& {
    return own_[(row + 1) * own_width_ - from_end];
  };
  for (std::size_t c = 0; c < channels.size(); ++c) {
    const Column inputs = frame.numbers(channels[c].columns);
    const std::span numbers = inputs.values<double>();
    parallel_for(rows_, [&](std::size_t row) {
      std::array<float, 3> in{};
      for (std::size_t i = 0; i < inputs.width(); ++i) {
        in[i] = static_cast<float>(numbers[row * inputs.width() + i]);
      }
      own(row, count + 1 - c) = values[row * count + c] = channels[c].value(in);
    });
  }

  std::span points = positions_.values<double>();
  Buffer<double> widened;
  if (ground.rows() > 0) {
    const Column more = positions_in_metres(ground);
    widened.assign(points.begin(), points.end());
    widened.insert(widened.end(), more.values<double>().begin(), more.values<double>().end());
    points = widened;
  }
  const Buffer<double> low = heights_above_ground(points, recipe.narrow_window(), monitor);
  const Buffer<double> high = heights_above_ground(points, recipe.ground_window, monitor);
  parallel_for(rows_, [&](std::size_t row) {
    own(row, 2) = static_cast<float>(low[row]);
    own(row, 1) = values[(row + 1) * count - 1] = static_cast<float>(high[row]);
  });
  return values;
}

std::vector<std::string> Description::names_of_scales(const Recipe& recipe) {
  if (!recipe.is_cloud()) return {};
  std::vector<std::string> names;
  for (const Channel& channel : channels_of(recipe)) names.emplace_back(channel.name);
  names.emplace_back("height");
  return Pyramid::names(names);
}

std::size_t Description::width_of(const Recipe& recipe) {
  return own_width_of(recipe) + names_of_scales(recipe).size();
}

void Description::load(Index row, std::span<float> features) const {
  std::copy_n(&own_[row * own_width_], own_width_, features.begin());
  if (pyramid_) pyramid_->load(row, features.subspan(own_width_));
}

std::optional<classify::Position> Description::position(Index row) const {
  if (!pyramid_) return {};
  const double* at = &positions_.values<double>()[std::size_t{3} * row];
  return classify::Position{at[0] / spacing_, at[1] / spacing_, at[2] / spacing_};
}

bool Description::is_described(std::size_t row) const {
  return !pyramid_ || !std::isnan(own_[(row + 1) * own_width_ - 1]);
}

classify::Terraces Description::terraces() const {
  if (!pyramid_) return {};
  return {rows_, [&](std::size_t row) { return own_[(row + 1) * own_width_ - 1] / spacing_; }};
}

}  // namespace cloudcut
