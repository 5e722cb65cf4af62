// The labelled rows that a forest learns from: all of them if they are few, and else a sample. Each
// row draws its own lot, so the tiles or files of a survey find the sample of the whole.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>
#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/learning/forest.hpp>

#include <array>

namespace cloudcut::classify {

using Position = std::array<double, 3>;

/// The rows of a cloud or a table as a forest sees them. It is read from several threads.
class Subject {
 public:
  virtual ~Subject() = default;

  virtual std::size_t rows() const = 0;
  virtual std::size_t width() const = 0;
  virtual void load(Index row, std::span<float> features) const = 0;
  /// In spacings of the points. The rows of a table have none.
  virtual std::optional<Position> position(Index row) const = 0;

  /// From 0 to 1, at random. It follows from the position, or in a table from the row's number.
  double lot(Index row) const;
  /// Row after row.
  std::vector<float> features_of(std::span<const Index> rows) const;
};

/// The share of each class to take, for about `total` rows in all. A rare class gets more than its
/// part.
std::vector<double> sampling_rates(std::span<const double> rows_of_class, double total);

/// The rows whose lot is below the rate of their class. A row of class -1 is never taken.
Buffer<Index> sample_labelled(const Subject& subject, std::span<const std::int32_t> labels,
                              std::span<const double> rates);

struct Examples {
  struct Row {
    std::int32_t label;
    /// Rows of one patch, such as a stroke of a brush, are held out together.
    Index patch;
    double lot;
    Position position;
  };
  std::size_t width = 0;
  std::vector<Row> rows{};
  std::vector<float> features{};

  /// Each row is a patch of its own.
  static Examples of(const Subject& subject, std::span<const Index> taken,
                     std::span<const std::int32_t> labels);

  /// The patches of the other rows stay apart from ours.
  void add(const Examples& other);
  /// Orders them by lot, so that it does not matter how they were gathered. Returns where each
  /// went.
  std::vector<Index> sort();

  std::vector<std::int32_t> labels() const;
  std::span<const float> features_of(std::size_t example) const {
    return std::span(features).subspan(example * width, width);
  }

  template <class Archive>
  void archive(Archive& a) {
    a(width, rows, features);
  }
};

/// Writes the forest's scores for these rows of the subject, at `classes` times each row's number.
void score_rows(const forest::Forest& forest, const Subject& subject, std::span<const Index> rows,
                std::span<double> scores, forest::Poll poll, const Monitor& monitor);

template <class Archive>
void archive_forest(Archive& a, forest::Forest& forest) {
  a(forest.width, forest.classes, forest.trees);
}

}  // namespace cloudcut::classify
