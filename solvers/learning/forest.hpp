// A forest of extremely randomized trees (Geurts, Ernst and Wehenkel, 2006). At each node a few
// features get one random threshold each, and the split that lowers Gini's impurity most is kept.
// A leaf holds a class, and a row's scores are the shares of the trees that vote for each.

#pragma once

#include <cloudcut/core/monitor.hpp>

#include <cstdint>
#include <span>
#include <vector>

namespace cloudcut::forest {

/// Labelled rows. NaN counts as lower than any number.
struct Examples {
  /// `width` features a row, row after row.
  std::span<const float> values;
  std::size_t width = 0;
  /// A class from 0 for each row, or -1 to leave the row out, as a fold of cross-validation does.
  std::span<const std::int32_t> labels;
  std::size_t classes = 0;
  /// How much a row of each class counts. Empty means 1.
  std::span<const double> class_weights{};
};

struct Options {
  std::size_t trees = 100;
  /// A node of fewer rows is a leaf. More than 2 withstands wrong labels.
  std::size_t least_split = 2;
  std::uint64_t seed = 0;
  Monitor monitor{};
};

/// A row goes to node `next + 1` if its feature is above the threshold, and else to node `next`. A
/// leaf is its own `next`, has an infinite threshold, and holds the class `vote`.
struct Node {
  float threshold;
  std::uint16_t feature;
  std::uint16_t vote;
  std::uint32_t next;
};
/// The root comes first, and children after their parent.
using Tree = std::vector<Node>;

inline constexpr std::size_t kMostFeatures = 65536;

struct Forest {
  std::size_t width = 0;
  std::size_t classes = 0;
  std::vector<Tree> trees{};
  /// Each feature's share of the fall in impurity. All are 0 if nothing was split.
  std::vector<double> importances{};
};

/// The same forest on any number of threads. At least one row must have a label.
Forest grow(const Examples& examples, const Options& options = {});

/// Which trees a row asks. `until_decided` asks no more once a fifth of them are unanimous, or nine
/// in ten of the first half agree. That is twice as fast on most clouds, and seldom changes the
/// winner.
enum class Poll { all, until_decided };

/// Fills `classes` scores for each row of `values`; they sum to 1. It runs on the calling thread.
void vote(const Forest& forest, std::span<const float> values, std::span<float> scores,
          Poll poll = Poll::all);

/// As vote(), on all threads.
std::vector<float> scores_of(const Forest& forest, std::span<const float> values,
                             const Monitor& monitor = {});

/// Whether vote() can walk every tree to a leaf, which a forest from a file must show first.
bool is_sound(const Forest& forest);

}  // namespace cloudcut::forest
