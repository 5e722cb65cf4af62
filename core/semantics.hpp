// What the fields of a survey mean, beyond being numbers. `read` finds that out, and it then rides
// in the frame's metadata. docs/surveys.md says the same for users.

#pragma once

#include <cloudcut/core/frame.hpp>

#include <array>
#include <optional>

namespace cloudcut {

/// A column in which a marker stands for "not observed". Stages see NaN there, and files the
/// marker.
struct NoData {
  std::string column;
  /// One for each value of a row, or one for all.
  std::vector<double> markers;
  /// The column's type in the file. Whole numbers become float64 to make room for NaN.
  Type type = Type::float64;
  /// The column before and after hide_markers(), so that an untouched one is written as it was
  /// read.
  std::shared_ptr<const std::pair<Column, Column>> as_read{};
};

struct Semantics {
  /// The factors that bring x, y and z to the horizontal unit. For longitude and latitude, that is
  /// the unit of latitude.
  std::array<double, 3> scale{1, 1, 1};
  /// The length of that unit in metres.
  double metres = 1;

  /// Which points take no part: those flagged in the column `withheld`, and those at 0, 0, 0.
  bool has_withheld = false;
  bool has_no_returns = false;
  /// Whether a point that repeats an earlier one leaves the work to it, and shares its result.
  bool has_copies = false;
  /// Whether 7 and 18 in `classification` are the noise classes of LAS.
  bool has_noise_classes = false;

  std::vector<NoData> no_data{};

  const NoData* find_no_data(std::string_view column) const;
  /// For rows that are joined to ours. Our units and markers come first.
  void add(const Semantics& other);
};

/// The frame's, or those of plain numbers.
const Semantics& semantics_of(const Frame& frame);
void set_semantics(Frame& frame, Semantics semantics);

/// Turns the markers of the frame's `no_data` into NaN, and back.
void hide_markers(Frame& frame);
void restore_markers(Frame& frame);
/// `result`, with NaN wherever `before` has it, and rounded if the file holds whole numbers. Both
/// have one type and width.
Column with_gaps_of(const Column& before, const NoData& entry, const Column& result);

/// A value such as -9999 or -3.4e38 that lies far outside the column's others, as text that reads
/// back exactly. Empty if there is none.
std::string find_sentinel(const Column& column);

}  // namespace cloudcut
