// Telling wrong labels from right ones, with nothing to learn from but those labels.
//
// The ground is laid out as a chessboard of four colours, and the rows of each are scored by a
// forest that learnt from the other three, so no error vouches for itself. Where that forest rules
// class j out, some rows are labelled j all the same: a share e_j in error, and a share m_j that
// the forest misses. With p its probabilities, the evidence for class k at a row labelled j is then
//
//   y_k  ~  (p_k + m_k) ([k = j] + e_j).
//
// Labels with few errors thus survive even where geometry cannot explain them.

#pragma once

#include <cloudcut/solvers/problems/classify/examples.hpp>

namespace cloudcut::classify {

/// How many examples a mender wants.
inline constexpr double kMendingExamples = 16000;

struct Mender {
  /// One for each colour. It has no trees if the other colours have no rows.
  std::array<forest::Forest, 4> forests{};
  /// e and m, for each class.
  std::vector<double> error_rates{};
  std::vector<double> miss_rates{};
  /// The share of all labels that seem wrong.
  double wrong = 0;

  template <class Archive>
  void archive(Archive& a) {
    for (forest::Forest& forest : forests) archive_forest(a, forest);
    a(error_rates, miss_rates, wrong);
  }
};

/// `rows_of_class` counts the rows that the examples were sampled from.
Mender learn_to_mend(Examples examples, std::span<const double> rows_of_class,
                     const Monitor& monitor = {});

/// The evidence of every row, from the shares that it gives the classes: 1 for its label, or the
/// scores of a classifier, or all alike if it has no label.
Buffer<double> mended_evidence(const Mender& mender, const Subject& subject,
                               std::span<const double> shares, const Monitor& monitor = {});

}  // namespace cloudcut::classify
