#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/learning/forest.hpp>

#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace cloudcut::forest {
namespace {

constexpr float kLeaf = std::numeric_limits<float>::infinity();
/// What NaN becomes while a tree grows. No threshold lies below it.
constexpr float kMissing = std::numeric_limits<float>::lowest();

/// The labelled rows, feature after feature, so that a split reads one short stretch of memory.
struct Labelled {
  explicit Labelled(const Examples& examples) : weights(examples.classes, 1) {
    const Buffer<Index> rows = parallel_select(
        examples.labels.size(), [&](std::size_t row) { return examples.labels[row] >= 0; });
    for (const Index row : rows) labels.push_back(static_cast<std::uint16_t>(examples.labels[row]));
    std::ranges::copy(examples.class_weights, weights.begin());
    values.resize(rows.size() * examples.width);
    const auto transpose = [&](std::size_t i) {
      for (std::size_t f = 0; f < examples.width; ++f) {
        const float value = examples.values[rows[i] * examples.width + f];
        values[f * rows.size() + i] = value > kMissing ? std::min(value, -kMissing) : kMissing;
      }
    };
    parallel_for(rows.size(), transpose, 1024);
  }

  const float* feature(std::size_t f) const { return &values[f * labels.size()]; }

  Buffer<float> values;
  std::vector<std::uint16_t> labels;
  std::vector<double> weights;
};

/// Grows one tree. A node's rows are kept sorted by class, so that counting is a plain sum.
class Grower {
 public:
  Grower(const Labelled& data, std::size_t width, const Options& options, std::size_t tree)
      : data_(data),
        least_split_(options.least_split),
        tries_(static_cast<std::size_t>(std::ceil(std::sqrt(static_cast<double>(width))))),
        random_(options.seed, tree),
        rows_(data.labels.size()),
        above_(rows_.size()),
        column_(rows_.size()),
        features_(width) {
    std::iota(rows_.begin(), rows_.end(), 0);
    std::ranges::stable_sort(rows_, {}, [&](Index row) { return data.labels[row]; });
    std::iota(features_.begin(), features_.end(), 0);
  }

  Tree grow(std::span<double> importances) {
    Tree tree(1);
    std::vector<std::pair<std::uint32_t, std::span<Index>>> open = {{0, rows_}};
    while (!open.empty()) {
      const auto [node, rows] = open.back();
      open.pop_back();
      count_classes(rows);
      const Split split = runs_.size() > 1 && rows.size() >= least_split_ ? choose(rows) : Split();
      if (split.gain < 0) {
        tree[node] = {kLeaf, 0, heaviest_class(), node};
        continue;
      }
      importances[split.feature] += split.gain;
      const auto next = static_cast<std::uint32_t>(tree.size());
      tree[node] = {split.threshold, split.feature, 0, next};
      tree.resize(next + 2);
      const std::size_t below = divide(rows, split);
      open.emplace_back(next + 1, rows.subspan(below));
      open.emplace_back(next, rows.first(below));
    }
    return tree;
  }

 private:
  struct Split {
    double gain = -1;
    float threshold = 0;
    std::uint16_t feature = 0;
  };
  /// The rows of one class in the node.
  struct Run {
    std::uint16_t label;
    std::size_t rows;
  };

  double weight_of(const Run& run, std::size_t rows) const {
    return data_.weights[run.label] * static_cast<double>(rows);
  }

  void count_classes(std::span<const Index> rows) {
    runs_.clear();
    const auto label_of = [&](Index row) { return data_.labels[row]; };
    for (auto first = rows.begin(); first != rows.end();) {
      const auto last = std::ranges::upper_bound(first, rows.end(), label_of(*first), {}, label_of);
      runs_.push_back({label_of(*first), static_cast<std::size_t>(last - first)});
      first = last;
    }
  }

  /// Ties are drawn by lot, so that the trees' votes share them out.
  std::uint16_t heaviest_class() {
    const auto weight = [&](const Run& run) { return weight_of(run, run.rows); };
    std::ranges::rotate(runs_, runs_.begin() + std::ptrdiff_t(random_.below(runs_.size())));
    return std::ranges::max(runs_, {}, weight).label;
  }

  /// Features that are constant in the node do not count as tried.
  Split choose(std::span<const Index> rows) {
    Split best;
    for (std::size_t drawn = 0, tried = 0; drawn < features_.size() && tried < tries_; ++drawn) {
      std::swap(features_[drawn], features_[drawn + random_.below(features_.size() - drawn)]);
      const float* feature = data_.feature(features_[drawn]);
      for (std::size_t i = 0; i < rows.size(); ++i) column_[i] = feature[rows[i]];
      const std::optional<float> threshold = draw_threshold({column_.data(), rows.size()});
      if (!threshold) continue;
      ++tried;
      const double gain = gain_at(*threshold);
      if (gain > best.gain) best = {gain, *threshold, features_[drawn]};
    }
    return best;
  }

  /// Between the values of two rows of different classes, and not between the extremes as in the
  /// paper, so that neither outliers nor a long tail attract the thresholds.
  std::optional<float> draw_threshold(std::span<const float> values) {
    const std::size_t one = random_.below(values.size());
    std::size_t first = 0;
    auto run = runs_.begin();
    for (; first + run->rows <= one; ++run) first += run->rows;
    std::size_t other = random_.below(values.size() - run->rows);
    other += other >= first ? run->rows : 0;
    for (std::size_t left = values.size(); values[other] == values[one]; --left) {
      if (left == 0) return {};
      other = other + 1 == values.size() ? 0 : other + 1;
    }
    const auto [low, high] = std::minmax(values[one], values[other]);
    if (low == kMissing) return low;
    const auto threshold = static_cast<float>(random_.uniform(low, high));
    return threshold < high ? threshold : low;
  }

  /// The fall in Gini's impurity, times the weight of the node.
  double gain_at(float threshold) const {
    std::array<double, 3> weights{};
    std::array<double, 3> squares{};
    const float* value = column_.data();
    for (const Run& run : runs_) {
      std::uint32_t above = 0;
      for (std::size_t i = 0; i < run.rows; ++i) above += value[i] > threshold ? 1 : 0;
      value += run.rows;
      const std::array<std::size_t, 3> counts = {above, run.rows - above, run.rows};
      for (std::size_t side = 0; side < 3; ++side) {
        const double weight = weight_of(run, counts[side]);
        weights[side] += weight;
        squares[side] += weight * weight;
      }
    }
    return std::max(0.0,
                    squares[0] / weights[0] + squares[1] / weights[1] - squares[2] / weights[2]);
  }

  /// Moves the rows above the threshold to the end, in their order, and counts the others.
  std::size_t divide(std::span<Index> rows, const Split& split) {
    const float* feature = data_.feature(split.feature);
    std::size_t below = 0;
    std::size_t above = 0;
    for (const Index row : rows) {
      const std::size_t is_above = feature[row] > split.threshold ? 1 : 0;
      rows[below] = above_[above] = row;
      below += 1 - is_above;
      above += is_above;
    }
    std::copy_n(above_.data(), above, rows.data() + below);
    return below;
  }

  const Labelled& data_;
  std::size_t least_split_;
  std::size_t tries_;
  Random random_;
  Buffer<Index> rows_;
  Buffer<Index> above_;
  Buffer<float> column_;
  std::vector<std::uint16_t> features_;
  std::vector<Run> runs_;
};

/// The rows that go down a tree together: few enough that their features stay in the first cache.
constexpr std::uint32_t kVoters = 128;

/// All rows take one step at a time, and those at a leaf drop out. No branch depends on the data,
/// and the steps of different rows overlap in the processor.
void add_votes(const Tree& tree, const float* values, std::size_t width,
               std::span<const std::uint32_t> rows, std::size_t classes, float* votes) {
  std::array<std::uint32_t, kVoters> at{};
  std::array<std::uint32_t, kVoters> walking{};
  std::ranges::copy(rows, walking.begin());
  const Node* nodes = tree.data();
  const auto step = [&](std::uint32_t node, const float* row) {
    return nodes[node].next + (row[nodes[node].feature] > nodes[node].threshold ? 1U : 0U);
  };
  for (std::size_t left = rows.size(); left > 0;) {
    std::uint32_t kept = 0;
    for (std::uint32_t i = 0; i < left; ++i) {
      const std::uint32_t row = walking[i];
      const float* own = values + row * width;
      const std::uint32_t node = step(step(step(at[row], own), own), own);
      at[row] = node;
      walking[kept] = row;
      kept += nodes[node].next != node ? 1 : 0;
    }
    left = kept;
  }
  for (const std::uint32_t row : rows) ++votes[row * classes + nodes[at[row]].vote];
}

}  // namespace

Forest grow(const Examples& examples, const Options& options) {
  const Labelled data(examples);
  if (data.labels.empty() || examples.width == 0 || examples.width > kMostFeatures) {
    throw std::invalid_argument("a forest needs a labelled row, and from 1 to 65536 features");
  }
  Forest forest{examples.width, examples.classes, std::vector<Tree>(options.trees),
                std::vector<double>(examples.width)};
  std::vector<double> gains(options.trees * examples.width);
  parallel_tasks(options.trees, [&](std::size_t tree) {
    options.monitor.check();
    forest.trees[tree] = Grower(data, examples.width, options, tree)
                             .grow(std::span(gains).subspan(tree * examples.width, examples.width));
  });
  const double total = std::accumulate(gains.begin(), gains.end(), 0.0);
  for (std::size_t i = 0; i < gains.size() && total > 0; ++i) {
    forest.importances[i % examples.width] += gains[i] / total;
  }
  return forest;
}

void vote(const Forest& forest, std::span<const float> values, std::span<float> scores, Poll poll) {
  std::ranges::fill(scores, 0);
  const std::size_t trees = forest.trees.size();
  const std::size_t rows = values.size() / forest.width;
  std::vector<std::uint32_t> open;
  for (std::size_t first = 0; first < rows; first += kVoters) {
    open.resize(std::min<std::size_t>(kVoters, rows - first));
    std::iota(open.begin(), open.end(), 0);
    float* votes = &scores[first * forest.classes];
    for (std::size_t asked = 1; !open.empty(); ++asked) {
      add_votes(forest.trees[asked - 1], &values[first * forest.width], forest.width, open,
                forest.classes, votes);
      const bool may_stop =
          poll == Poll::until_decided && (asked == trees / 5 || asked == trees / 2);
      if (asked < trees && !may_stop) continue;
      const std::size_t enough = asked == trees       ? 0
                                 : asked == trees / 2 ? asked - asked / 10
                                                      : asked;
      std::erase_if(open, [&](std::uint32_t row) {
        const std::span own(votes + row * forest.classes, forest.classes);
        if (std::ranges::max(own) < static_cast<float>(enough)) return false;
        for (float& score : own) score /= static_cast<float>(asked);
        return true;
      });
    }
  }
}

std::vector<float> scores_of(const Forest& forest, std::span<const float> values,
                             const Monitor& monitor) {
  std::vector<float> scores(values.size() / forest.width * forest.classes);
  const auto score = [&](std::size_t begin, std::size_t end) {
    monitor.check();
    vote(forest, values.subspan(begin * forest.width, (end - begin) * forest.width),
         std::span(scores).subspan(begin * forest.classes, (end - begin) * forest.classes));
  };
  parallel_blocks(values.size() / forest.width, score, 1024);
  return scores;
}

bool is_sound(const Forest& forest) {
  const auto can_be_walked = [&](const Tree& tree) {
    for (std::size_t i = 0; i < tree.size(); ++i) {
      const Node& node = tree[i];
      const bool leads_on = node.next > i && node.next < tree.size() - 1;
      const bool ends = node.next == i && node.threshold == kLeaf && node.vote < forest.classes;
      if (node.feature >= forest.width || !(leads_on || ends)) return false;
    }
    return !tree.empty();
  };
  return !forest.trees.empty() && std::ranges::all_of(forest.trees, can_be_walked);
}

}  // namespace cloudcut::forest
