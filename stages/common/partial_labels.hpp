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

/// What label_codes() gives for the number -1, which may prove to be a class: see core/labels.hpp.
inline constexpr std::int32_t kMinusOneCode = -2;

/// The numbers or text codes of a column of labels, negative where the label is negative or
/// missing. Any other column is a DataError that gives `name` and `path`.
Buffer<std::int32_t> label_codes(const Column& column, const std::string& name,
                                 const std::string& path);

/// How a label of that column is written. Empty if there is none.
std::string spelling_of(const Column& column, std::int32_t code);

/// A column with codes[k] for class k, which with a `dictionary` is text, and else int32. A class
/// of -1 is empty or -1. Where -1 is among the codes and some row has no class, it is NaN, and the
/// column float64.
Column labels_column(Buffer<std::int32_t> classes, std::span<const std::int32_t> codes,
                     const std::vector<std::string>& dictionary);

/// A column in which some rows have a label, as classes numbered from 0 in ascending order of the
/// labels. Labels are whole numbers or text; core/labels.hpp says which are unknown.
class PartialLabels {
 public:
  /// Labels spelled like one of `unknown` are unknown too. A column with no known label, or with
  /// too many different ones, is a DataError.
  PartialLabels(const Frame& frame, const std::string& name, std::span<const std::string> unknown);

  std::size_t class_count() const { return codes_.size(); }
  /// Each class's number, or its place in the column's dictionary.
  std::span<const std::int32_t> codes() const { return codes_; }
  /// Of each row; -1 where it is unknown.
  std::span<const std::int32_t> classes() const { return classes_; }

  /// A class for each row, or -1, in the column's own labels, as labels_column() gives them.
  Column to_column(Buffer<std::int32_t> classes) const;

 private:
  Buffer<std::int32_t> classes_;
  std::vector<std::int32_t> codes_;
  std::vector<std::string> dictionary_;
};

}  // namespace cloudcut
