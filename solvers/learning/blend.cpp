#include <cloudcut/solvers/learning/blend.hpp>
#include <cloudcut/solvers/learning/folds.hpp>
#include <cloudcut/solvers/learning/logistic.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace cloudcut {
namespace {

constexpr std::size_t kMostExamples = 20'000;
constexpr std::size_t kTreesOfAFold = 50;

struct BothScores {
  std::vector<float> trees;
  std::vector<float> linear;

  std::vector<float> mixed(double share) const {
    std::vector<float> scores(trees.size());
    for (std::size_t i = 0; i < scores.size(); ++i) {
      scores[i] = static_cast<float>((1 - share) * trees[i] + share * linear[i]);
    }
    return scores;
  }
};

void learn_and_score(forest::Examples examples, std::span<const float> values,
                     const forest::Options& options, BothScores& scores) {
  std::vector<std::int32_t> labels(examples.labels.size(), -1);
  for (const Index row : some_labelled_rows(examples.labels, kMostExamples)) {
    labels[row] = examples.labels[row];
  }
  examples.labels = labels;
  const Monitor& monitor = options.monitor;
  std::ranges::copy(forest::scores_of(forest::grow(examples, options), values, monitor),
                    std::back_inserter(scores.trees));
  std::ranges::copy(Logistic(examples, monitor).scores_of(values),
                    std::back_inserter(scores.linear));
}

/// The mean of the shares 0, 0.1 ... 1, each weighed by exp(-2 Brier's score - share). With many
/// labels that is the best share. With few it stays near 0.4, where the best would be a lucky one.
double likely_share(const BothScores& scores, std::span<const std::int32_t> truth,
                    std::size_t classes) {
  std::array<double, 11> costs{};
  for (std::size_t tenths = 0; tenths < costs.size(); ++tenths) {
    costs[tenths] = static_cast<double>(tenths) / 10;
    std::vector<float> errors = scores.mixed(costs[tenths]);
    for (std::size_t i = 0; i < truth.size(); ++i) errors[i * classes + truth[i]] -= 1;
    for (const double error : errors) costs[tenths] += 2 * error * error;
  }
  double sum = 0;
  double weights = 0;
  for (std::size_t tenths = 0; tenths < costs.size(); ++tenths) {
    const double weight = std::exp(std::ranges::min(costs) - costs[tenths]);
    sum += weight * static_cast<double>(tenths) / 10;
    weights += weight;
  }
  return sum / weights;
}

}  // namespace

Blend::Blend(const forest::Examples& examples, std::span<const std::vector<Index>> folds,
             const Monitor& monitor)
    : examples_(examples), monitor_(monitor) {
  BothScores held_out;
  std::vector<std::int32_t> truth;
  for (const std::vector<Index>& fold : folds) {
    std::vector<float> values;
    for (const Index row : fold) {
      std::copy_n(&examples.values[row * examples.width], examples.width,
                  std::back_inserter(values));
      truth.push_back(examples.labels[row]);
    }
    const std::vector<std::int32_t> rest = hiding(examples.labels, fold);
    learn_and_score({examples.values, examples.width, rest, examples.classes}, values,
                    {.trees = kTreesOfAFold, .monitor = monitor}, held_out);
  }
  linear_share_ = likely_share(held_out, truth, examples.classes);
  const std::vector<float> scores = held_out.mixed(linear_share_);
  for (std::size_t i = 0; i < truth.size(); ++i) {
    const float* own = &scores[i * examples.classes];
    held_out_classes_.push_back(
        static_cast<std::int32_t>(std::max_element(own, own + examples.classes) - own));
  }
}

std::vector<float> Blend::scores() const {
  BothScores all;
  learn_and_score(examples_, examples_.values, {.monitor = monitor_}, all);
  return all.mixed(linear_share_);
}

}  // namespace cloudcut
