// Which features describe the rows of a cloud or a table to a forest. A saved model holds its
// recipe, so that other files are described alike.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut {

/// A column, and what it held where the recipe was made.
struct Ingredient {
  std::string name{};
  /// Of text: its values, each of which is a feature.
  std::vector<std::string> words{};
  /// Of numbers: one for each of a row. A missing number stands at it.
  std::vector<double> medians{};
  /// The 1st and 99th percentiles of a row's first number.
  double low = 0;
  double high = 0;
  /// 1 if some of those were missing, which is then a feature too.
  std::uint8_t has_gaps = 0;

  std::size_t width() const { return words.size() + medians.size() + (has_gaps != 0 ? 1 : 0); }

  template <class Archive>
  void archive(Archive& a) {
    a(name, words, medians, low, high, has_gaps);
  }
};

struct Recipe {
  /// Of the points, in metres, from which the scales follow. It is 0 for a table.
  double spacing = 0;
  /// In metres: the width of the widest object that is told from the ground.
  double ground_window = 0;
  std::vector<Ingredient> columns{};

  bool is_cloud() const { return spacing > 0; }
  /// A second ground follows the terrain more closely, for what lies low.
  double narrow_window() const { return ground_window / 4; }
  std::vector<std::string> names() const;

  template <class Archive>
  void archive(Archive& a) {
    a(spacing, ground_window, columns);
  }
};

/// The option `treat_as`.
Option treat_as_option();
/// Whether x, y and z are a place in space, and not three measurements among others. `answers` are
/// the columns of labels and results.
bool is_taken_for_cloud(const Frame& frame, const Settings& settings,
                        std::span<const std::string> answers, const Monitor& monitor);

/// x, y and z of each row.
Column positions_in_metres(const Frame& frame);

/// What the user asked for, and the frame does not tell.
struct RecipeRequest {
  /// For a cloud: the points whose spacing counts.
  const Frame* points = nullptr;
  /// By default the intensity, returns and colour of a cloud, or most columns of a table.
  std::vector<std::string> columns{};
  /// The labels first. None of them is a feature.
  std::vector<std::string> answers{};
  /// The rows to be described, if they are others. A default leaves out the columns that they lack.
  const Frame* target = nullptr;
};

/// Columns that never vary are left out. A table with no other is a DataError.
Recipe recipe_for(const Frame& frame, const RecipeRequest& request, const Monitor& monitor);

/// A sentence on what the features are.
std::string features_text(const Recipe& recipe);

/// Such as "class 2" or "classes 2, 6".
std::string classes_text(std::span<const std::string> names);

/// A DataError unless the frame has the recipe's columns, of the right kinds. `source` is what the
/// recipe came from.
void require_ingredients(const Recipe& recipe, const Frame& frame, const std::string& source);

/// Warns where a cloud is much sparser than the recipe's, or a column has another range.
void warn_of_differences(const Recipe& recipe, const Frame& frame, const Monitor& monitor);

}  // namespace cloudcut
