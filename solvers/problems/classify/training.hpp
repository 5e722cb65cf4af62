// Growing a classifier, and choosing its blend and strength by cross-validation. Whole patches are
// held out, since the neighbours of a label are too easy to tell anything.

#pragma once

#include <cloudcut/solvers/problems/classify/classifier.hpp>

namespace cloudcut::classify {

struct Training {
  /// Each is chosen if it is not given.
  std::optional<double> blend{};
  std::optional<double> strength{};
  /// Whether the rows are points, on whose graph some blend and strength are known to help. Those
  /// stand unless the held-out labels clearly favour others. In a table both start from 0.
  bool is_cloud = true;
  /// Whether the classifier is to be saved for other clouds.
  bool is_for_elsewhere_too = false;
  Monitor monitor{};
};

struct Trained {
  Classifier classifier;
  /// If it was asked for: for another cloud, which has no labels, or other rows, with no graph.
  Tuning elsewhere;
  /// Those whose labels lie in one patch, so that a part of it had to be held out from the rest.
  std::vector<std::int32_t> classes_of_one_patch;
};

/// The lesson has an example of two classes or more.
Trained train(Lesson lesson, const Counts& counts, const Training& training);

}  // namespace cloudcut::classify
