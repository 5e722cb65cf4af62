// What a stage shows in the report.

#pragma once

#include <optional>
#include <string>
#include <vector>

namespace cloudcut {

enum class Meaning { values, colours, labels };

/// How numbers become a label.
enum class Decoding {
  as_is,
  likeliest,  ///< a score for each class, one probability, or already a label
  negative,   ///< 1 where a cost is below 0, and else 0
  scribbles,  ///< 1 for the object's 1, 0 for anything higher, and unknown for 0
};

/// What one picture shows of a frame: a value, a colour or a label for each row.
struct Layer {
  std::string name;
  Meaning meaning = Meaning::values;
  /// Three for colours, and else one, of which the first number counts.
  std::vector<std::string> columns{};
  Decoding decoding = Decoding::as_is;
  /// The label of each score; by default its position.
  std::vector<double> classes{};
  /// Labels that mean unknown, besides the negative and the empty ones.
  std::vector<std::string> unknown{};

  std::size_t width() const { return meaning == Meaning::colours ? 3 : 1; }
};

/// A result, and what it started from if that is a column. The report sets them side by side. It
/// leaves out a layer whose columns are not all there.
struct Section {
  Layer after;
  std::optional<Layer> before{};
};

}  // namespace cloudcut
