#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/problems/classify/folds.hpp>
#include <cloudcut/solvers/problems/classify/training.hpp>

#include <map>
#include <numeric>

namespace cloudcut::classify {
namespace {

constexpr double kPriorPower = 0.3;
/// A fold's forest only has to rank the choices, so it is smaller.
constexpr std::size_t kFoldTrees = 32;
constexpr std::array kBlends = {0.0, 0.2, 0.4, 0.8, 1.6};
constexpr std::array kStrengths = {0.0, 0.025, 0.075, 0.2, 0.5};
constexpr double kUsualBlend = 0.4;
constexpr double kUsualStrength = 0.075;
constexpr std::array kSharpnesses = {1.0, 0.8, 1.25, 0.6, 1.6, 0.4, 2.0};
/// A wrong label costs no more than this probability does.
constexpr double kLeastLikelihood = 0.01;

std::size_t likeliest(std::span<const double> scores) {
  return std::ranges::max_element(scores) - scores.begin();
}

/// The shares of the classes that best explain those `found`, given for each class the share of its
/// rows that each gets. The steps of expectation maximization are few, since that table is rough.
std::vector<double> unconfused(const std::vector<double>& found,
                               std::span<const double> confusion) {
  const std::size_t classes = found.size();
  std::vector<double> shares = found;
  for (int step = 0; step < 5; ++step) {
    std::vector<double> expected(classes, 1e-9);
    for (std::size_t i = 0; i < confusion.size(); ++i) {
      expected[i % classes] += shares[i / classes] * confusion[i];
    }
    std::vector<double> next(classes);
    for (std::size_t i = 0; i < confusion.size(); ++i) {
      next[i / classes] +=
          shares[i / classes] * confusion[i] * found[i % classes] / expected[i % classes];
    }
    shares = std::move(next);
  }
  return shares;
}

/// 0 if every held-out row was right, and 1 if no more were than by chance. What a forest finds
/// then says nothing of the shares, and those of the labels stand.
double nearness_to_chance(std::span<const double> confusion, std::size_t classes) {
  double missed = 0;
  for (std::size_t k = 0; k < classes; ++k) missed += 1 - confusion[k * classes + k];
  return std::min(1.0, missed / static_cast<double>(classes - 1));
}

/// The probes side by side as one graph, each scored by a forest that has not seen its patch.
class Validation {
 public:
  Validation(const Lesson& lesson, const Folds& folds, std::size_t classes,
             const Training& training)
      : lesson_(lesson),
        priors_(classes, 1),
        classes_(classes),
        training_(training),
        tried_of_class_(classes_) {
    for (std::int32_t fold = 0; fold < kFolds; ++fold) {
      hold_out(folds, fold);
      training.monitor.advance(1);
    }
    Buffer<Edge> edges;
    Buffer<double> weights;
    for (const Held& held : held_) {
      for (const auto [u, v] : held.probe->edges) edges.push_back({held.first + u, held.first + v});
      weights.insert(weights.end(), held.probe->weights.begin(), held.probe->weights.end());
      ++tried_of_class_[held.label];
    }
    graph_ = Graph(votes_.size() / classes_, std::move(edges), std::move(weights));
  }

  /// Estimates how common each class is, and returns the priors that follow. Each depends on the
  /// other. A class with varied labels takes rows from one with few strokes, which the held-out
  /// labels show.
  const std::vector<double>& estimate_priors(const forest::Forest& forest, const Counts& counts) {
    std::vector<double> examples(classes_, 0.5);
    for (const Examples::Row& row : lesson_.examples.rows) ++examples[row.label];
    const std::vector<float> votes = forest::scores_of(forest, lesson_.unlabelled);
    const std::size_t sampled = votes.size() / classes_;
    const double all =
        std::reduce(counts.labelled.begin(), counts.labelled.end(), counts.unlabelled);
    for (int round = 0; round < 3; ++round) {
      std::vector<double> found(classes_);
      for (std::size_t i = 0; i < sampled; ++i) {
        found[winner(votes, i)] += counts.unlabelled / static_cast<double>(sampled);
      }
      const std::vector<double> table = confusion();
      shares_ = unconfused(found, table);
      const double doubt = std::pow(nearness_to_chance(table, classes_), 3);
      for (std::size_t k = 0; k < classes_; ++k) {
        shares_[k] = std::lerp((shares_[k] + counts.labelled[k]) / all,
                               counts.labelled[k] / (all - counts.unlabelled), doubt);
        priors_[k] = std::pow(shares_[k] / examples[k], kPriorPower);
      }
    }
    return priors_;
  }

  /// `shows` whether the strengths that were tried go to the monitor.
  Tuning tune(std::optional<double> blend, std::optional<double> strength, bool shows) const {
    Tuning tuning{.blend = training_.is_cloud ? kUsualBlend : 0};
    tuning.blend = blend ? *blend : best_trial(tuning, &Tuning::blend, kBlends, false).tuning.blend;
    tuning.strength = strength.value_or(training_.is_cloud ? kUsualStrength : 0);
    return (strength ? trial(tuning) : best_trial(tuning, &Tuning::strength, kStrengths, shows))
        .tuning;
  }

 private:
  struct Held {
    const Probe* probe;
    /// Its first vertex in the graph.
    Index first;
    std::int32_t label;
    Index patch;
  };
  struct Outcome {
    Tuning tuning;
    /// Of each held-out row: minus the logarithm of its label's probability, times its weight.
    std::vector<double> losses;
  };

  std::size_t winner(std::span<const float> votes, std::size_t row) const {
    std::vector<double> scores(&votes[row * classes_], &votes[row * classes_] + classes_);
    weigh_votes(scores, priors_, {}, 0);
    return likeliest(scores);
  }

  /// For each class, the share of its held-out rows that got each. One more counts as right.
  std::vector<double> confusion() const {
    std::vector<double> shares(classes_ * classes_);
    for (std::size_t k = 0; k < classes_; ++k)
      shares[k * classes_ + k] = 1 / (tried_of_class_[k] + 1);
    for (const Held& held : held_) {
      shares[held.label * classes_ + winner(votes_, held.first)] +=
          1 / (tried_of_class_[held.label] + 1);
    }
    return shares;
  }

  /// A probe says nothing if no other fold has its class.
  void hold_out(const Folds& folds, std::int32_t fold) {
    const Examples& examples = lesson_.examples;
    std::vector<std::int32_t> labels = examples.labels();
    std::vector<bool> is_taught(classes_);
    for (std::size_t i = 0; i < labels.size(); ++i) {
      if (folds.of_example[i] == fold) labels[i] = -1;
      if (labels[i] >= 0) is_taught[labels[i]] = true;
    }
    std::vector<float> features;
    for (const Probe& probe : lesson_.probes) {
      const Examples::Row& row = examples.rows[probe.example];
      if (folds.of_example[probe.example] != fold || !is_taught[row.label]) continue;
      const std::size_t first = votes_.size() / classes_ + features.size() / examples.width;
      held_.push_back({&probe, static_cast<Index>(first), row.label, row.patch});
      features.insert(features.end(), probe.features.begin(), probe.features.end());
    }
    if (features.empty()) return;
    const forest::Forest forest =
        forest::grow({examples.features, examples.width, labels, classes_},
                     {.trees = kFoldTrees, .seed = 1U + fold, .monitor = training_.monitor});
    const std::vector<float> votes = forest::scores_of(forest, features);
    votes_.insert(votes_.end(), votes.begin(), votes.end());
  }

  Outcome trial(Tuning tuning) const {
    Buffer<double> evidence(votes_.begin(), votes_.end());
    const auto weigh = [&](std::size_t i) {
      const std::size_t rows =
          tuning.strength > 0 ? held_[i].probe->features.size() / lesson_.examples.width : 1;
      for (std::size_t v = held_[i].first; v < held_[i].first + rows; ++v) {
        weigh_votes({&evidence[v * classes_], classes_}, priors_, held_[i].probe->hops,
                    tuning.blend);
      }
    };
    parallel_for(held_.size(), weigh, 64);
    tuning.sharpness = 1;
    if (tuning.strength > 0) {
      Muted muted(training_.monitor);
      evidence = regularize(graph_, evidence, classes_, tuning, Monitor(muted)).values;
    }
    score(evidence, tuning);
    Outcome best{tuning, losses_of(evidence, 1)};
    const auto sum = [](const std::vector<double>& all) {
      return std::reduce(all.begin(), all.end());
    };
    for (const double sharpness : std::span(kSharpnesses).subspan(1)) {
      std::vector<double> losses = losses_of(evidence, sharpness);
      if (sum(losses) >= sum(best.losses)) continue;
      best.losses = std::move(losses);
      best.tuning.sharpness = sharpness;
    }
    return best;
  }

  /// A class weighs as the root of its share: between accuracy and the mean over the classes.
  std::vector<double> losses_of(std::span<const double> probabilities, double sharpness) const {
    std::vector<double> losses;
    losses.reserve(held_.size());
    for (const Held& held : held_) {
      const std::span own = probabilities.subspan(held.first * classes_, classes_);
      double sum = 0;
      for (const double probability : own) sum += std::pow(probability, sharpness);
      const double likelihood = std::pow(own[held.label], sharpness) / sum;
      losses.push_back(-std::log(likelihood + kLeastLikelihood) * std::sqrt(shares_[held.label]) /
                       tried_of_class_[held.label]);
    }
    return losses;
  }

  void score(std::span<const double> probabilities, Tuning& tuning) const {
    std::vector<double> right(classes_);
    std::vector<double> given(classes_);
    for (const Held& held : held_) {
      const std::size_t found = likeliest(probabilities.subspan(held.first * classes_, classes_));
      const double weight = shares_[held.label] / tried_of_class_[held.label];
      given[found] += weight;
      right[found] += std::cmp_equal(found, held.label) ? weight : 0;
    }
    tuning.accuracy =
        std::reduce(right.begin(), right.end()) / std::reduce(given.begin(), given.end());
    tuning.recall.assign(classes_, NAN);
    tuning.iou.assign(classes_, NAN);
    for (std::size_t k = 0; k < classes_; ++k) {
      if (tried_of_class_[k] == 0) continue;
      tuning.recall[k] = std::min(1.0, right[k] / shares_[k]);
      tuning.iou[k] = std::min(1.0, right[k] / (shares_[k] + given[k] - right[k]));
    }
  }

  /// By how much the loss falls, less two standard errors of that, in which a patch is one draw.
  double sure_gain(const Outcome& from, const Outcome& to) const {
    std::map<Index, double> gains;
    for (std::size_t i = 0; i < held_.size(); ++i) {
      gains[held_[i].patch] += from.losses[i] - to.losses[i];
    }
    double sum = 0;
    double squares = 0;
    for (const auto& [patch, gain] : gains) {
      sum += gain;
      squares += gain * gain;
    }
    return sum - 2 * std::sqrt(squares);
  }

  /// `start` stands unless another value of this setting is surely better.
  Outcome best_trial(const Tuning& start, double Tuning::*setting, std::span<const double> values,
                     bool shows) const {
    const Outcome usual = trial(start);
    Outcome best = usual;
    double best_gain = 0;
    for (const double value : values) {
      Tuning tuning = start;
      tuning.*setting = value;
      const Outcome other = value == start.*setting ? usual : trial(tuning);
      if (shows && !held_.empty()) {
        training_.monitor.trial({value, other.tuning.accuracy, "held-out accuracy"});
      }
      if (const double gain = sure_gain(usual, other); gain > best_gain) {
        best_gain = gain;
        best = other;
      }
    }
    return best;
  }

  const Lesson& lesson_;
  std::vector<double> priors_;
  std::vector<double> shares_;
  std::size_t classes_;
  const Training& training_;
  std::vector<double> tried_of_class_;
  std::vector<Held> held_;
  std::vector<float> votes_;
  Graph graph_;
};

}  // namespace

Trained train(Lesson lesson, const Counts& counts, const Training& training) {
  const std::vector<Index> places = lesson.examples.sort();
  for (Probe& probe : lesson.probes) probe.example = places[probe.example];
  std::ranges::sort(lesson.probes, {}, &Probe::example);

  training.monitor.begin("learning", 2 * kFolds);
  const Examples& examples = lesson.examples;
  const std::size_t classes = counts.labelled.size();
  Classifier classifier{
      forest::grow({examples.features, examples.width, examples.labels(), classes},
                   {.monitor = training.monitor})};
  training.monitor.advance(kFolds);

  Folds folds = deal_patches(examples, classes);
  Validation validation(lesson, folds, classes, training);
  classifier.priors = validation.estimate_priors(classifier.forest, counts);
  const bool has_hops = !lesson.probes.empty() && !lesson.probes[0].hops.empty();
  classifier.tuning = validation.tune(has_hops ? training.blend : 0, training.strength, true);
  Tuning elsewhere = classifier.tuning;
  if (has_hops && training.is_for_elsewhere_too) {
    elsewhere = validation.tune(0, training.is_cloud ? training.strength : 0, false);
  }
  return {std::move(classifier), std::move(elsewhere), std::move(folds.classes_of_one_patch)};
}

}  // namespace cloudcut::classify
