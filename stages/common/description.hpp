// The features of a frame's rows, by a recipe. Those of a point are made when they are asked for,
// since all of them at once would take more memory than the rest of a run.

#pragma once

#include <cloudcut/solvers/geometry/pyramid.hpp>
#include <cloudcut/solvers/problems/classify/examples.hpp>
#include <cloudcut/solvers/problems/classify/terraces.hpp>
#include <cloudcut/stages/common/recipe.hpp>

#include <optional>

namespace cloudcut {

/// A row's features are its columns, and for a point then its heights, its channels and the
/// Pyramid's.
class Description final : public classify::Subject {
 public:
  /// The frame has the recipe's columns. `ground` has further points, from which only the ground is
  /// found.
  Description(const Frame& frame, const Recipe& recipe, const Frame& ground,
              const Monitor& monitor);

  /// The last of the features, which are those of the Pyramid.
  static std::vector<std::string> names_of_scales(const Recipe& recipe);
  static std::size_t width_of(const Recipe& recipe);

  std::size_t rows() const override { return rows_; }
  std::size_t width() const override { return width_; }
  void load(Index row, std::span<float> features) const override;
  std::optional<classify::Position> position(Index row) const override;

  /// In metres. Empty for a table.
  const Column& positions() const { return positions_; }
  /// False for a point with no finite position, which has no features.
  bool is_described(std::size_t row) const;

  classify::Terraces terraces() const;

 private:
  /// A number that a point has from up to three of its columns, and whose means around it count.
  struct Channel {
    const char* name;
    std::vector<std::string> columns;
    float (*formula)(const std::array<float, 3>& in);
    /// Where those columns lie among the point's own features, and what was taken from each.
    std::array<std::size_t, 3> places{};
    std::array<float, 3> medians{};

    float of(const float* own) const {
      return formula(
          {own[places[0]] + medians[0], own[places[1]] + medians[1], own[places[2]] + medians[2]});
    }
  };
  static std::vector<Channel> channels_of(const Recipe& recipe);

  void measure_heights(const Recipe& recipe, const Frame& ground, const Monitor& monitor);
  float height_of(std::size_t row) const { return own_[(row + 1) * own_width_ - 1]; }

  std::size_t rows_;
  std::size_t width_;
  double spacing_;
  Column positions_{Buffer<double>()};
  /// The features that a row has of its own: its columns, and for a point its two heights.
  Buffer<float> own_;
  std::size_t own_width_ = 0;
  std::vector<Channel> channels_;
  std::optional<Pyramid> pyramid_;
};

}  // namespace cloudcut
