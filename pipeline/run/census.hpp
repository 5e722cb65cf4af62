// What must be known of all of a survey's points before any can be understood.

#pragma once

#include <cloudcut/core/semantics.hpp>
#include <cloudcut/pipeline/run/archive.hpp>

#include <cmath>

namespace cloudcut {

/// Of one file, whose rows may come range by range.
struct Census {
  std::string path{};
  /// As its reader gives them, less all that needs the other files.
  std::string crs{};
  Semantics semantics{};
  std::size_t rows = 0;
  std::size_t withheld = 0;
  /// Those at 0, 0, 0 that are not withheld.
  std::size_t at_origin = 0;
  /// Of x, y and z, in all other rows.
  std::array<double, 3> low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  std::array<double, 3> high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  /// The least x and y and the greatest, with the withheld rows.
  std::array<double, 4> outline{HUGE_VAL, HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  void add(const Frame& frame);

  void archive(Archive& a) {
    a(path, crs, semantics, rows, withheld, at_origin, low, high, outline);
  }
};

/// Sets `copies` in the summary and says so, unless there are none.
void report_copies(std::size_t count, Values& summary, const Monitor& monitor);

}  // namespace cloudcut
