// The classes of a column of labels. They go by their names, so those of tiles and files agree.

#pragma once

#include <cloudcut/pipeline/config/settings.hpp>
#include <cloudcut/pipeline/run/archive.hpp>
#include <cloudcut/solvers/problems/classify/lesson.hpp>

namespace cloudcut::classify_stage {

/// The option `labels`, or else the frame's column of classes.
std::string labels_name(const Settings& settings, const Frame& frame);

struct Classes {
  /// Whole numbers in ascending order, or texts in that of their bytes.
  std::vector<std::string> names{};
  std::uint8_t is_text = 0;

  /// The class of each row, and -1 where its label is none of them.
  Buffer<std::int32_t> of(const Frame& frame, const std::string& column) const;
  /// Classes, or -1, as labels_column() gives them.
  Column to_column(Buffer<std::int32_t> classes) const;

  void archive(Archive& a) { a(names, is_text); }
};

/// How many rows have each label.
struct LabelTally {
  Classes classes{};
  classify::Counts counts{};
  /// 1 for the classification of a LAS file, in which 0 and 1 mean that nobody has decided.
  std::uint8_t is_las = 0;

  static LabelTally of(const Frame& frame, const std::string& column);

  /// `place` is where the other rows come from.
  void add(const LabelTally& other, const Location& place);
  /// The option `unknown`, or else the labels that mean so by default.
  std::vector<std::string> unknown_labels(const Settings& settings) const;
  /// Counts the rows of these labels as unlabelled, and those of ? and of a -1 that is no class.
  void forget(std::span<const std::string> labels);

  void archive(Archive& a) { a(classes, counts, is_las); }
};

}  // namespace cloudcut::classify_stage
