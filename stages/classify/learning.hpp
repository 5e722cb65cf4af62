// From labels to a model, whether they lie in the input, in other files, or were learnt before.

#pragma once

#include <cloudcut/stages/classify/model.hpp>

namespace cloudcut::classify_stage {

/// Otherwise `model` or `train` is given, and every row is labelled anew.
bool learns_from_input(const Settings& settings);

/// What must be settled for the whole survey before any part of it gives a lesson.
struct Syllabus {
  std::string labels{};
  LabelTally tally{};
  Recipe recipe{};

  void archive(Archive& a) { a(labels, tally, recipe); }
};

/// From the `tally` of the input's column `labels`, and all or a `sample` of its rows.
Syllabus plan_lessons(const Settings& settings, const std::string& labels, LabelTally tally,
                      const Frame& sample, const Monitor& monitor);

struct Learnt {
  Model model{};
  /// The tuning that a saved model gets.
  classify::Tuning elsewhere{};

  void save(const std::string& path) const;
  void archive(Archive& a) { a(model, elsewhere); }
};

Learnt learn(const Settings& settings, const Syllabus& syllabus, classify::Lesson lesson,
             const Monitor& monitor);

/// Reads `model`, or learns from the files `train`, and checks that it suits the rows to label.
Learnt learn_elsewhere(const Settings& settings, const Frame& target, const Monitor& monitor);

/// The column that gets the labels.
std::string output_name(const Settings& settings, const std::string& labels);

}  // namespace cloudcut::classify_stage
