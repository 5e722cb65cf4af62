#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/pipeline/config/option.hpp>

#include <span>
#include <string>
#include <vector>

namespace cloudcut {

/// Time and memory grow with the classes, and a column of more is likely one of measurements.
inline constexpr std::size_t kMaxClasses = 256;

/// The option `unknown`.
Option unknown_labels_option();

/// The numbers or text codes of a column of labels, negative where the label is unknown. Any other
/// column is a DataError that gives `name` and `path`.
Buffer<std::int32_t> label_codes(const Column& column, const std::string& name,
                                 const std::string& path);

/// A column in which some rows have a label, as classes numbered from 0 in ascending order of the
/// labels. Labels are whole numbers or text; a negative, NaN or empty one is unknown.
class PartialLabels {
 public:
  /// Labels spelled like one of `unknown` are unknown too. A column with no known label, or with
  /// too many different ones, is a DataError.
  PartialLabels(const Frame& frame, const std::string& name, std::span<const std::string> unknown);

  std::size_t class_count() const { return codes_.size(); }
  /// Of each row; -1 where it is unknown.
  std::span<const std::int32_t> classes() const { return classes_; }

  /// A class for each row, or -1, in the column's own labels: text, or else int32.
  Column to_column(Buffer<std::int32_t> classes) const;

 private:
  Buffer<std::int32_t> classes_;
  std::vector<std::int32_t> codes_;  ///< each class's number, or its place in the dictionary
  std::vector<std::string> dictionary_;
};

}  // namespace cloudcut
