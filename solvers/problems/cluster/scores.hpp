// Scores for the classes on the rows of normalized weights, and how their classes cut the graph.

#pragma once

#include <cloudcut/solvers/problems/cluster/engine.hpp>

namespace cloudcut::ginzburg_landau {

/// The graph and labels of a start.
struct Setting {
  const Engine& engine;
  const SlicedMatrix& matrix;
  std::size_t classes;
  /// A class or -1 for each padded row.
  std::span<const std::int32_t> labels;
  Monitor monitor;
};

/// One for each row and class. Those of a row sum to 1.
using Scores = Buffer<float>;

/// The harmonic extension of the labels: the chance that a random walk first meets each class.
Scores harmonic_scores(const Setting& setting);

/// In each step, an unlabelled row takes the mean of its neighbours, but for the share `kept` of
/// the scores that it began with.
Scores diffused(const Setting& setting, const Scores& scores, float kept, std::size_t steps);

/// The scores of the matrix's rows, from those of all vertices.
Scores in_rows(const Setting& setting, std::span<const float> of_vertices);

/// Each row's label, or else its class of the highest score.
Buffer<std::int32_t> likeliest(const Setting& setting, const Scores& scores);

/// By how much the highest score beats the next.
float margin_of(std::span<const float> scores);

struct Cut {
  /// The sum over the classes of the share of their weight that leaves them. It is high where a
  /// class has shrunk to its labels.
  double normalized = 0;
  /// The weight that is cut, as a share of what random classes of these sizes would cut.
  double overlap = 0;
  /// The least share of the weight that a class has.
  double smallest = 1;
};

Cut cut_of(const Setting& setting, std::span<const std::int32_t> classes);

}  // namespace cloudcut::ginzburg_landau
