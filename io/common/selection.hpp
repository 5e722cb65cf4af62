#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/core/monitor.hpp>

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace cloudcut {

/// Picks from a frame what a format can hold, so as to name the rest in one warning.
class Selection {
 public:
  /// `format` reads well in "the ... format".
  Selection(const Frame& frame, std::string format, const Monitor& monitor);

  /// The column of that name, if it has one number a row.
  std::optional<Column> scalar(std::string_view name);
  /// x, y and z. A missing z is 0, with a warning; a missing x or y is a DataError.
  std::array<Column, 3> position();
  /// The first of `label`, `classification`, `cluster` and `segment`. Text becomes its codes.
  std::optional<Column> labels();
  /// `features`, or else all numbers not yet picked, side by side. A DataError if there are none.
  Column features();
  /// All columns not yet picked.
  std::vector<NamedColumn> rest();

  /// Warns of the columns not picked, the CRS and the faces. `advice` ends the warning.
  void warn_of_rest(std::string_view advice = {}) const;

 private:
  void pick(const Column* column);

  const Frame& frame_;
  std::string format_;
  Monitor monitor_;
  std::vector<bool> picked_;
};

}  // namespace cloudcut
