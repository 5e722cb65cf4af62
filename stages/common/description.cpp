#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/geometry/ground.hpp>
#include <cloudcut/stages/common/description.hpp>

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <numeric>

namespace cloudcut {
namespace {

std::size_t own_width_of(const Recipe& recipe) {
  std::size_t width = recipe.is_cloud() ? 2 : 0;
  for (const Ingredient& column : recipe.columns) width += column.width();
  return width;
}

Column as_text(const Column& column) {
  if (column.type() == Type::text) return column;
  const Column numbers = column.as(Type::float64);
  std::map<double, std::int32_t> code_of;
  std::vector<std::string> words;
  Buffer<std::int32_t> codes;
  for (const double number : numbers.values<double>()) {
    if (!std::isnan(number) && code_of.try_emplace(number, words.size()).second) {
      words.push_back(fmt::format("{}", number));
    }
    codes.push_back(std::isnan(number) ? -1 : code_of[number]);
  }
  return Column::text(std::move(codes), std::move(words));
}

/// Numbers are taken from their median, so that times and the like keep their digits in a float.
void fill_ingredient(const Column& column, const Ingredient& ingredient, float* first,
                     std::size_t stride) {
  if (ingredient.medians.empty()) {
    const Column text = as_text(column);
    std::vector<std::size_t> places;
    for (const std::string& word : text.dictionary()) {
      places.push_back(std::ranges::find(ingredient.words, word) - ingredient.words.begin());
    }
    parallel_for(column.rows(), [&](std::size_t row) {
      const std::int32_t code = text.values<std::int32_t>()[row];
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

/// Colour is split into its brightness and two hues, which shade changes less.
std::vector<Description::Channel> Description::channels_of(const Recipe& recipe) {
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
  std::vector<Channel> at_hand;
  for (Channel& channel : channels) {
    std::size_t found = 0;
    std::size_t place = 0;
    for (const Ingredient& column : recipe.columns) {
      const auto named = std::ranges::find(channel.columns, lowercase(column.name));
      if (named != channel.columns.end() && column.medians.size() == 1) {
        channel.places[named - channel.columns.begin()] = place;
        channel.medians[named - channel.columns.begin()] = static_cast<float>(column.medians[0]);
        ++found;
      }
      place += column.width();
    }
    if (recipe.is_cloud() && found == channel.columns.size()) at_hand.push_back(std::move(channel));
  }
  return at_hand;
}

Description::Description(const Frame& frame, const Recipe& recipe, const Frame& ground,
                         const Monitor& monitor)
    : rows_(frame.rows()),
      width_(width_of(recipe)),
      spacing_(recipe.spacing),
      own_width_(own_width_of(recipe)),
      channels_(channels_of(recipe)) {
  if (rows_ == 0) return;
  own_.resize(rows_ * own_width_);
  float* first = own_.data();
  for (const Ingredient& ingredient : recipe.columns) {
    fill_ingredient(frame.at(ingredient.name), ingredient, first, own_width_);
    first += ingredient.width();
  }
  if (!recipe.is_cloud()) return;
  positions_ = positions_in_metres(frame);
  measure_heights(recipe, ground, monitor);
  Buffer<float> values(rows_ * (channels_.size() + 1));
  parallel_for(rows_, [&](std::size_t row) {
    float* to = &values[row * (channels_.size() + 1)];
    for (const Channel& channel : channels_) *to++ = channel.of(&own_[row * own_width_]);
    *to = height_of(row);
  });
  pyramid_.emplace(positions_.values<double>(), values, spacing_, monitor);
}

void Description::measure_heights(const Recipe& recipe, const Frame& ground,
                                  const Monitor& monitor) {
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
    own_[(row + 1) * own_width_ - 2] = static_cast<float>(low[row]);
    own_[(row + 1) * own_width_ - 1] = static_cast<float>(high[row]);
  });
}

std::vector<std::string> Description::names_of_scales(const Recipe& recipe) {
  if (!recipe.is_cloud()) return {};
  std::vector<std::string> names;
  for (const Channel& channel : channels_of(recipe)) names.emplace_back(channel.name);
  names.emplace_back("height");
  return Pyramid::names(names);
}

std::size_t Description::width_of(const Recipe& recipe) {
  return own_width_of(recipe) + channels_of(recipe).size() + names_of_scales(recipe).size();
}

void Description::load(Index row, std::span<float> features) const {
  const float* own = &own_[row * own_width_];
  auto to = std::copy_n(own, own_width_, features.begin());
  for (const Channel& channel : channels_) *to++ = channel.of(own);
  if (pyramid_) pyramid_->load(row, {to, features.end()});
}

std::optional<classify::Position> Description::position(Index row) const {
  if (!pyramid_) return {};
  const double* at = &positions_.values<double>()[std::size_t{3} * row];
  return classify::Position{at[0] / spacing_, at[1] / spacing_, at[2] / spacing_};
}

bool Description::is_described(std::size_t row) const {
  return !pyramid_ || !std::isnan(height_of(row));
}

classify::Terraces Description::terraces() const {
  if (!pyramid_) return {};
  return {rows_, [&](std::size_t row) { return height_of(row) / spacing_; }};
}

}  // namespace cloudcut
