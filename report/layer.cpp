#include <cloudcut/core/labels.hpp>
#include <cloudcut/core/names.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/report/layer.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace cloudcut::report {
namespace {

constexpr std::size_t kMostNames = 4096;
/// Codes of texts start above every label that is a number.
constexpr double kFirstTextCode = 0x1p40;
/// What stages call their labels. A level or a second run adds to the name.
constexpr std::array kLabelColumns = {"classification", "cluster", "segment", "side", "label"};

bool has_fractions(const Column& column) {
  if (!is_floating(column.type())) return false;
  for (std::size_t row = 0; row < column.rows(); ++row) {
    const double x = number_at(column, row);
    if (x > std::floor(x)) return true;
  }
  return false;
}

}  // namespace

double number_at(const Column& column, std::size_t index) {
  return column.visit([&](auto values) { return static_cast<double>(values[index]); });
}

std::optional<Layer> colour_layer(const Frame& frame) {
  Layer layer{"colour", Meaning::colours, {"red", "green", "blue"}};
  for (const std::string& name : layer.columns) {
    if (frame.find(name) == nullptr) return {};
  }
  return layer;
}

Layer named_layer(const Frame& frame, const std::string& name) {
  if (name == "colour" && frame.find(name) == nullptr) {
    if (const std::optional<Layer> layer = colour_layer(frame)) return *layer;
  }
  const Type type = frame.at(name).type();
  const auto opens_name = [&](const char* word) { return lowercase(name).starts_with(word); };
  const bool is_labels =
      type == Type::text || (is_integer(type) && std::ranges::any_of(kLabelColumns, opens_name)) ||
      (names_classes(name) && frame.at(name).width() == 1 && !has_fractions(frame.at(name)));
  return {name, is_labels ? Meaning::labels : Meaning::values, {name}};
}

std::optional<Layer> default_layer(const Frame& frame) {
  // LAS has these columns whether or not the scanner filled them.
  const auto varies = [&](const std::string& name) {
    const Column* column = frame.find(name);
    for (std::size_t i = 1; column != nullptr && i < column->rows() * column->width(); ++i) {
      if (number_at(*column, i) != number_at(*column, 0)) return true;
    }
    return false;
  };
  std::optional<Layer> colours = colour_layer(frame);
  if (colours && std::ranges::any_of(colours->columns, varies)) return colours;
  if (varies("intensity")) return named_layer(frame, "intensity");
  for (const char* name : kLabelColumns) {
    if (varies(name)) return named_layer(frame, name);
  }
  if (const std::string classes = classes_in(frame); varies(classes)) {
    return named_layer(frame, classes);
  }
  if (frame.find("z") != nullptr) return named_layer(frame, "z");
  return colours;
}

double LabelNames::code_of(const std::string& text) {
  if (const auto found = codes_.find(text); found != codes_.end()) return found->second;
  if (codes_.size() == kMostNames) {
    return 2 * kFirstTextCode + static_cast<std::uint32_t>(std::hash<std::string>()(text));
  }
  return codes_.emplace(text, kFirstTextCode + static_cast<double>(codes_.size())).first->second;
}

std::string LabelNames::name_of(double code) const {
  for (const auto& [text, its_code] : codes_) {
    if (its_code == code) return text;
  }
  return fmt::format("{}", code);
}

LayerReader::LayerReader(const Layer& layer, const Frame& frame, LabelNames& names)
    : layer_(layer) {
  for (const std::string& name : layer.columns) columns_.push_back(frame.at(name));
  if (layer.meaning != Meaning::labels) return;
  minus_one_is_class_ = is_minus_one_a_class(columns_[0], layer.unknown);
  for (const std::string& text : columns_[0].dictionary()) {
    const bool is_unknown = means_unknown(text, minus_one_is_class_, layer.unknown);
    text_codes_.push_back(is_unknown ? NAN : names.code_of(text));
  }
  for (const std::string& text : layer.unknown) {
    double code = NAN;
    std::from_chars(text.data(), text.data() + text.size(), code);
    unknown_.push_back(code);
  }
  is_probability_ = layer.decoding == Decoding::likeliest && has_fractions(columns_[0]);
}

double LayerReader::operator()(std::size_t row, std::size_t channel) const {
  const Column& column = columns_[channel];
  const double x =
      layer_.meaning == Meaning::labels ? label(row) : number_at(column, row * column.width());
  // Beyond this, squares and differences would overflow.
  return std::abs(x) < 1e150 ? x : NAN;
}

double LayerReader::label(std::size_t row) const {
  const Column& column = columns_[0];
  const auto score = [&](std::size_t i) {
    return columns_.size() > 1 ? number_at(columns_[i], row)
                               : number_at(column, row * column.width() + i);
  };
  const auto class_at = [&](std::size_t i) {
    return i < layer_.classes.size() ? layer_.classes[i] : static_cast<double>(i);
  };
  const double first = score(0);
  if (layer_.decoding == Decoding::negative) return first < 0 ? 1 : 0;
  if (std::isnan(first)) return NAN;
  if (layer_.decoding == Decoding::scribbles) return first < 1 ? NAN : first == 1 ? 1 : 0;

  const std::size_t scores = columns_.size() > 1 ? columns_.size() : column.width();
  if (layer_.decoding == Decoding::likeliest && scores > 1) {
    std::size_t best = 0;
    for (std::size_t i = 1; i < scores; ++i) best = score(i) > score(best) ? i : best;
    return class_at(best);
  }
  if (is_probability_) return class_at(first > 0.5 ? 1 : 0);
  if (first < 0) return first == -1 && minus_one_is_class_ && text_codes_.empty() ? first : NAN;
  if (column.type() == Type::text) return text_codes_[static_cast<std::size_t>(first)];
  return std::ranges::count(unknown_, first) > 0 ? NAN : first;
}

}  // namespace cloudcut::report
