// What a stage shows in the report.

#pragma once

#include <cloudcut/core/frame.hpp>

#include <functional>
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

/// A key of the stage's summary, and the words that follow its value.
struct Fact {
  std::string key;
  std::string words;
};

/// Parts of a cloud that a stage changes each in its own way. The report shows where they lie, and
/// what became of the values of each.
struct Parts {
  /// What one is called, such as "line".
  std::string noun;
  /// Those of the stage's input that tell them apart, each with one value a row.
  std::vector<std::string> columns;
  /// Given these columns for a sample of the rows of all tiles, returns each row's part as text.
  std::function<Column(const Frame& sample)> label;
};

/// A result, and what it started from if that is a column. The report sets them side by side. It
/// leaves out a layer whose columns are not all there.
struct Section {
  Layer after;
  std::optional<Layer> before{};
  /// A sentence on how the difference should look, for a stage that does not remove noise.
  std::string change{};
  /// Whether a cloud is first shown from above.
  bool is_map = false;
  /// Shown above the pictures.
  std::vector<Fact> facts{};
  std::optional<Parts> parts{};
};

}  // namespace cloudcut
