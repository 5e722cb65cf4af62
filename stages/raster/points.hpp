// What `raster` draws of a frame: which rows, and which of their numbers.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut::raster_stage {

/// In the order of the option's words.
enum class Statistic { automatic, mean, highest, commonest };

std::string_view name_of(Statistic statistic);

/// What the options and the columns' types settle, whatever the values are.
struct Subject {
  std::vector<std::string> bands{};
  /// The columns' type, or float64 if they differ.
  Type type = Type::float64;
  Statistic statistic = Statistic::mean;
  bool is_colour = false;
  /// They are the classes of LAS.
  bool is_classification = false;

  template <class Archive>
  void archive(Archive& a) {
    a(bands, type, statistic, is_colour, is_classification);
  }
};

/// The columns that the option `column` stands for.
Layer layer_of(const Settings& settings, const Frame& frame);

class Points {
 public:
  /// Leaves out the rows that take no part, fail `where`, or lack a position or a value.
  Points(const Frame& frame, const Settings& settings, const Monitor& monitor);

  const Subject& subject() const { return subject_; }
  std::span<const Index> rows() const { return rows_; }

  /// For every row of the frame. Only the highest point needs z, and else it is empty.
  std::span<const double> x() const { return x_.values<double>(); }
  std::span<const double> y() const { return y_.values<double>(); }
  std::span<const double> z() const { return z_.values<double>(); }
  /// The bands of each row. Those of text are places in dictionary().
  std::span<const double> values() const { return values_.values<double>(); }
  const std::vector<std::string>& dictionary() const { return dictionary_; }

 private:
  Subject subject_;
  Column x_;
  Column y_;
  Column z_{Buffer<double>()};
  Column values_{Buffer<double>()};
  std::vector<std::string> dictionary_;
  Buffer<Index> rows_;
};

}  // namespace cloudcut::raster_stage
