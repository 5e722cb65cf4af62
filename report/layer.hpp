// Choosing the layers of a frame, and reading them.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/pipeline/config/section.hpp>

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace cloudcut::report {

/// The columns red, green and blue, if the frame has them.
std::optional<Layer> colour_layer(const Frame& frame);
/// A column, or `colour`. Text, and whole numbers under a name that stages give to labels, are
/// labels. A missing column is a DataError.
Layer named_layer(const Frame& frame, const std::string& name);
/// What a viewer would show first: colours, intensity, labels or height.
std::optional<Layer> default_layer(const Frame& frame);

/// Numbers the labels that are text, alike for all columns and tiles.
class LabelNames {
 public:
  /// Only the first few thousand texts are remembered.
  double code_of(const std::string& text);
  /// The text of a code, or else its digits.
  std::string name_of(double code) const;

 private:
  std::map<std::string, double> codes_;
};

/// A layer of one frame. Whatever is missing or unknown reads as NaN.
class LayerReader {
 public:
  LayerReader(const Layer& layer, const Frame& frame, LabelNames& names);

  double operator()(std::size_t row, std::size_t channel = 0) const;

 private:
  double label(std::size_t row) const;

  Layer layer_;
  std::vector<Column> columns_;
  std::vector<double> text_codes_;
  std::vector<double> unknown_;
  bool is_probability_ = false;
  bool minus_one_is_class_ = false;
};

/// Element `index` of a column of any type.
double number_at(const Column& column, std::size_t index);

}  // namespace cloudcut::report
