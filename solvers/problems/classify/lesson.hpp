// All that a classifier learns from and is validated on. It is small, and those of several tiles or
// files add up.

#pragma once

#include <cloudcut/solvers/problems/classify/examples.hpp>
#include <cloudcut/solvers/problems/classify/terraces.hpp>

namespace cloudcut::classify {

/// The rows of the whole survey, from which the rates of sampling follow.
struct Counts {
  std::vector<double> labelled{};
  double unlabelled = 0;

  template <class Archive>
  void archive(Archive& a) {
    a(labelled, unlabelled);
  }
};

/// An example with its nearest rows, on which the regularization can be tried.
struct Probe {
  Index example = 0;
  /// Of the example, and then of the others.
  std::vector<float> features{};
  std::vector<Edge> edges{};
  std::vector<double> weights{};
  /// To the other patches of each class, or empty if the labels are not in the cloud to classify.
  std::vector<std::uint8_t> hops{};

  template <class Archive>
  void archive(Archive& a) {
    a(example, features, edges, weights, hops);
  }
};

struct Lesson {
  Examples examples{};
  std::vector<Probe> probes{};
  /// The features of some unlabelled rows, which tell how common each class is.
  std::vector<float> unlabelled{};

  void add(Lesson other);

  template <class Archive>
  void archive(Archive& a) {
    a(examples, probes, unlabelled);
  }
};

/// Where a lesson comes from.
struct Source {
  const Subject& subject;
  const Graph& graph;
  const Terraces& terraces;
  /// A class for each row, or -1.
  std::span<const std::int32_t> labels;
  /// Those to sample from, ascending. The others are a halo, or have no position.
  std::span<const Index> rows;
};

/// If the labels lie in the cloud to classify, `hops` is given, and gets those of all rows.
Lesson gather_lesson(const Source& source, const Counts& counts, Buffer<std::uint8_t>* hops,
                     const Monitor& monitor = {});

}  // namespace cloudcut::classify
