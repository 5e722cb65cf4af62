#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/cluster/start.hpp>

namespace cloudcut::ginzburg_landau {
namespace {

constexpr std::size_t kRowsToBalance = 2000;
constexpr int kBalancingSweeps = 5;
/// Where the harmonic scores are sharp, a reading that moves 1% of the rows must cut 5% better.
constexpr double kHandicap = 5;

/// Of each class's scores in the unlabelled rows.
struct ScoreMoments {
  std::vector<double> means;
  std::vector<double> deviations;
  std::vector<double> label_shares;
  /// The deviation of all scores, as a share of that of sharp classes. Near 0 they are flat.
  double contrast = 0;
};

ScoreMoments moments_of(const Setting& setting, const Scores& scores) {
  const std::size_t classes = setting.classes;
  ScoreMoments moments{std::vector<double>(classes), {}, std::vector<double>(classes)};
  std::vector<double> squares(classes);
  double labelled = 0;
  for (std::size_t row = 0; row < setting.matrix.rows(); ++row) {
    if (setting.labels[row] >= 0) {
      ++moments.label_shares[setting.labels[row]];
      ++labelled;
      continue;
    }
    for (std::size_t k = 0; k < classes; ++k) {
      const double score = scores[row * classes + k];
      moments.means[k] += score;
      squares[k] += score * score;
    }
  }
  const double count = std::max(1.0, static_cast<double>(setting.matrix.rows()) - labelled);
  double variances = 0;
  double sharp = 0;
  for (std::size_t k = 0; k < classes; ++k) {
    const double mean = moments.means[k] /= count;
    const double variance = std::max(squares[k] / count - mean * mean, 1e-12);
    moments.deviations.push_back(std::sqrt(variance));
    moments.label_shares[k] /= std::max(1.0, labelled);
    variances += variance;
    sharp += mean * (1 - mean);
  }
  moments.contrast = std::sqrt(variances / std::max(sharp, variances));
  return moments;
}

/// Labels in dense places are stronger sources, which raises both the mean and the deviation of
/// their class's scores. Each is compared with what the class's share of the labels would give, and
/// the scores are divided by the geometric mean of the two ratios.
Scores as_poisson(Scores scores, const ScoreMoments& moments) {
  const std::size_t classes = moments.means.size();
  std::vector<float> scales;
  std::vector<float> biases;
  for (std::size_t k = 0; k < classes; ++k) {
    const double share = moments.label_shares[k];
    const double by_mean = share / std::max(moments.means[k], 1e-6);
    const double by_deviation =
        moments.contrast * std::sqrt(share * (1 - share)) / moments.deviations[k];
    scales.push_back(static_cast<float>(std::sqrt(by_mean * by_deviation)));
    biases.push_back(static_cast<float>(share - scales[k] * moments.means[k]));
  }
  parallel_for(scores.size() / classes, [&](std::size_t row) {
    float* own = &scores[row * classes];
    for (std::size_t k = 0; k < classes; ++k) own[k] = scales[k] * own[k] + biases[k];
  });
  return scores;
}

/// Each class in turn gets the offset with which it wins its share of a sample of the rows.
Scores balanced(Scores scores, std::span<const double> shares) {
  const std::size_t classes = shares.size();
  const std::size_t rows = scores.size() / classes;
  std::vector<const float*> sample(std::min(rows, kRowsToBalance));
  for (std::size_t i = 0; i < sample.size(); ++i) {
    sample[i] = &scores[i * rows / sample.size() * classes];
  }
  std::vector<float> offsets(classes);
  const auto value = [&](std::size_t i, std::size_t k) { return sample[i][k] + offsets[k]; };
  const auto best_but = [&](std::size_t i, std::size_t excluded) {
    std::size_t best = excluded == 0 ? 1 : 0;
    for (std::size_t k = 0; k < classes; ++k) {
      if (k != excluded && value(i, k) > value(i, best)) best = k;
    }
    return best;
  };

  std::vector<std::size_t> winners(sample.size());
  std::vector<float> deficits(sample.size());
  for (int sweep = 0; sweep < kBalancingSweeps; ++sweep) {
    for (std::size_t k = 0; k < classes; ++k) {
      for (std::size_t i = 0; i < sample.size(); ++i) {
        if (winners[i] == k) winners[i] = best_but(i, k);
        deficits[i] = value(i, winners[i]) - sample[i][k];
      }
      const auto won = static_cast<std::ptrdiff_t>(shares[k] * static_cast<double>(sample.size()));
      const auto first_lost = deficits.begin() + std::min(won, std::ssize(deficits) - 1);
      std::ranges::nth_element(deficits, first_lost);
      const float last_won = won > 0 ? *std::max_element(deficits.begin(), first_lost) : -1;
      offsets[k] = (last_won + *first_lost) / 2;
      for (std::size_t i = 0; i < sample.size(); ++i) {
        if (value(i, k) > value(i, winners[i])) winners[i] = k;
      }
    }
  }
  parallel_for(rows, [&](std::size_t row) {
    for (std::size_t k = 0; k < classes; ++k) scores[row * classes + k] += offsets[k];
  });
  return scores;
}

Buffer<float> relative_margins(const Setting& setting, const Scores& scores) {
  Buffer<float> margins(setting.matrix.rows());
  const auto measure = [&](std::size_t row) -> double {
    margins[row] = margin_of({&scores[row * setting.classes], setting.classes});
    return setting.labels[row] < 0 ? margins[row] : 0;
  };
  const double sum = parallel_sum(margins.size(), measure, 2048);
  const auto unlabelled = std::ranges::count(setting.labels.first(margins.size()), -1);
  const double scale = sum > 0 ? static_cast<double>(unlabelled) / sum : 0;
  for (float& margin : margins) margin = static_cast<float>(std::min(margin * scale, 1.0));
  return margins;
}

}  // namespace

Start start_from(const Setting& setting, const Scores& scores, const Verdict& verdict) {
  Start start{likeliest(setting, scores), verdict, relative_margins(setting, scores)};
  start.overlap = cut_of(setting, start.classes).overlap;
  return start;
}

Start graph_start(const Setting& setting, const Scores& harmonic) {
  const ScoreMoments moments = moments_of(setting, harmonic);
  const Scores poisson = as_poisson(harmonic, moments);
  const Scores even = balanced(poisson, moments.label_shares);
  const std::array readings = {&harmonic, &poisson, &even};

  const Buffer<std::int32_t> plain = likeliest(setting, harmonic);
  Start start;
  double least = HUGE_VAL;
  for (std::size_t kind = 0; kind < readings.size(); ++kind) {
    Buffer<std::int32_t> classes = likeliest(setting, *readings[kind]);
    const double moved = parallel_sum(plain.size(), [&](std::size_t row) {
      return classes[row] != plain[row] ? 1 / static_cast<double>(plain.size()) : 0;
    });
    const Cut cut = cut_of(setting, classes);
    const double cost = cut.normalized * (1 + kHandicap * moments.contrast * moved);
    if (kind > 0 && cost >= least) continue;
    least = cost;
    start = {std::move(classes), {static_cast<StartKind>(kind)}, {}, cut.overlap};
  }
  start.margins = relative_margins(setting, *readings[static_cast<int>(start.verdict.kind)]);
  return start;
}

}  // namespace cloudcut::ginzburg_landau
