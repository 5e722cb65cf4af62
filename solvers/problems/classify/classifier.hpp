// Classes from a few labels. The evidence for class k at row v is
//
//   y_vk  ~  (votes_vk + 0.01)  (share_k / examples_k)^0.3  (hops_vk + 2)^-blend
//
// where a forest votes, share_k is how common the class seems to be, and hops_vk counts the edges
// to its nearest label. The Potts model of smooth/potts.hpp then regularizes y. The second factor
// is there because people label rare classes as often as common ones; its power is below 1 because
// a forest's votes are less extreme than probabilities, and because every class should be found.

#pragma once

#include <cloudcut/solvers/problems/classify/lesson.hpp>
#include <cloudcut/solvers/problems/smooth/potts.hpp>

namespace cloudcut::classify {

/// What cross-validation chose, and what it then scored.
struct Tuning {
  double blend = 0;
  double strength = 0;
  /// The power that makes the probabilities as sure as they are right.
  double sharpness = 1;
  /// Over all rows, with the classes in their shares. NaN where nothing could be held out.
  double accuracy = NAN;
  /// For each class: the share of its rows that get it, and its intersection over union.
  std::vector<double> recall{};
  std::vector<double> iou{};

  template <class Archive>
  void archive(Archive& a) {
    a(blend, strength, sharpness, accuracy, recall, iou);
  }
};

struct Classifier {
  forest::Forest forest{};
  /// The second factor of the evidence.
  std::vector<double> priors{};
  Tuning tuning{};

  template <class Archive>
  void archive(Archive& a) {
    archive_forest(a, forest);
    a(priors, tuning);
  }
};

/// Turns one row's votes into its evidence. With no `hops`, the graph has no say.
void weigh_votes(std::span<double> votes, std::span<const double> priors,
                 std::span<const std::uint8_t> hops, double blend);

/// The evidence of every row. `labels` and `hops` may be empty. A labelled row is sure of its
/// label.
Buffer<double> evidence_of(const Classifier& classifier, const Subject& subject,
                           std::span<const std::int32_t> labels, std::span<const std::uint8_t> hops,
                           const Monitor& monitor = {});

/// The probability of each class at each row, after regularization.
smooth::Result regularize(const Graph& graph, std::span<const double> evidence, std::size_t classes,
                          const Tuning& tuning, const Monitor& monitor = {});

}  // namespace cloudcut::classify
