#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/simd.hpp>
#include <cloudcut/solvers/problems/cluster/start.hpp>

#include <numeric>

namespace cloudcut::ginzburg_landau {
namespace {

constexpr std::size_t kBlock = 1024;

/// How much better a rule must cut to overrule the plain extension. With less, overlapping classes
/// of unequal size are split evenly more often. With more, flat scores stay uncorrected.
constexpr double kReluctance = 4;

/// A rule gives a row the class with the highest scale * score - bias. All run side by side.
constexpr std::size_t kRules = 8;
using PerRule = simd::Vector<float, kRules>;

/// The sums that measure() makes for a class and a rule.
constexpr std::size_t kMeasures = 3;

struct Rules {
  std::vector<float> scales;  ///< kRules for each class
  std::vector<float> biases;
  /// The deviation of the scores as a share of that of sharp classes. Near 0 they are flat.
  double contrast;
};

/// On a long thin graph, conjugate gradients can stop before they have touched the farthest rows.
/// Each takes the values of a neighbour that lies nearer to the labels.
void fill_unreached(const SlicedMatrix& matrix, std::size_t width, std::span<float> field) {
  std::vector<Index> queue;
  std::vector<bool> reached(matrix.rows());
  for (Index row = 0; row < matrix.rows(); ++row) {
    const std::span<float> own = field.subspan(row * width, width);
    reached[row] = std::ranges::any_of(own, [](float value) { return value != 0; });
    if (reached[row]) queue.push_back(row);
  }
  for (std::size_t next = 0; next < queue.size() && queue.size() < matrix.rows(); ++next) {
    const Index row = queue[next];
    matrix.for_entries(row, [&](Index other, float /*value*/) {
      if (reached[other]) return;
      reached[other] = true;
      std::copy_n(&field[row * width], width, &field[other * width]);
      queue.push_back(other);
    });
  }
}

Buffer<float> harmonic_extension(const Engine& engine, const SlicedMatrix& matrix,
                                 const Phases& phases, std::span<const std::int32_t> labels,
                                 const Monitor& monitor) {
  // Normalized weights act on values times the root of the degree.
  const std::size_t width = phases.width();
  Buffer<float> field = phases.pure(labels);
  Buffer<float> free(matrix.padded_rows(), 0);
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    free[row] = labels[row] < 0 ? 1 : 0;
    if (labels[row] < 0) continue;
    for (std::size_t k = 0; k < width; ++k) field[row * width + k] *= matrix.root_degrees[row];
  }
  field = engine.harmonic(matrix, width, field, free, monitor);
  parallel_for(matrix.rows(), [&](std::size_t row) {
    const float scale = 1 / matrix.root_degrees[row];
    for (std::size_t k = 0; k < width; ++k) field[row * width + k] *= scale;
  });
  fill_unreached(matrix, width, field);
  return field;
}

/// The sums, over all blocks, of the `size` numbers that add(begin, end, sums) makes for each.
template <class Add>
std::vector<double> sums_over(std::size_t rows, std::size_t size, const Add& add) {
  const auto sum_block = [&](std::size_t begin, std::size_t end) {
    std::vector<double> sums(size);
    add(begin, end, sums.data());
    return sums;
  };
  std::vector<double> sums(size);
  for (const auto& part : parallel_map_blocks(rows, sum_block, std::max(kBlock, rows / 256))) {
    for (std::size_t i = 0; i < size; ++i) sums[i] += part[i];
  }
  return sums;
}

Rules stretching_rules(const Phases& phases, std::span<const float> field,
                       std::span<const std::int32_t> labels, std::span<const double> label_counts) {
  const std::size_t classes = phases.classes();
  const auto add_moments = [&](std::size_t begin, std::size_t end, double* sums) {
    for (std::size_t row = begin; row < end; ++row) {
      for (std::size_t k = 0; k < classes && labels[row] < 0; ++k) {
        const double score = phases.score(&field[row * phases.width()], k);
        sums[2 * k] += score;
        sums[2 * k + 1] += score * score;
      }
    }
  };
  const std::vector<double> moments = sums_over(labels.size(), 2 * classes, add_moments);
  const double count = std::max<double>(1, std::ranges::count(labels, -1));

  // Were every row wholly of one class, the scores would have the variances `full`.
  std::vector<double> means, shares, variances, full;
  double variance_sum = 0;
  double full_sum = 0;
  for (std::size_t k = 0; k < classes; ++k) {
    means.push_back(moments[2 * k] / count);
    variances.push_back(std::max(moments[2 * k + 1] / count - means[k] * means[k], 1e-20));
    shares.push_back(means[k] / 2 + 1.0 / classes);
    full.push_back(std::max(4 * shares[k] * (1 - shares[k]), variances[k]));
    variance_sum += variances[k];
    full_sum += full[k];
  }

  const double labelled = std::reduce(label_counts.begin(), label_counts.end());
  Rules rules{{}, {}, std::sqrt(variance_sum / full_sum)};
  for (std::size_t k = 0; k < classes; ++k) {
    // All classes alike; each to its own full variance; and as if every label were a source of the
    // same strength. Stretched twice over, flat scores keep next to nothing of their means.
    const double alike = 1 / rules.contrast;
    const double own = std::sqrt(full[k] / variances[k]);
    const double poisson = alike * label_counts[k] / labelled / std::max(shares[k], 1e-6);
    for (const double stretch : {1.0, std::sqrt(alike), alike, own, poisson, alike * alike,
                                 own * alike, poisson * alike}) {
      rules.scales.push_back(stretch);
      rules.biases.push_back((stretch - 1) * means[k]);
    }
  }
  return rules;
}

/// Writes the class of each row under each rule.
CLOUDCUT_VECTORIZED
void classify(const Phases& phases, const Rules& rules, const float* field,
              const std::int32_t* labels, std::size_t begin, std::size_t end, float* choices) {
  for (std::size_t row = begin; row < end; ++row) {
    PerRule best = PerRule{} - HUGE_VALF;
    PerRule choice = PerRule{} + static_cast<float>(std::max(labels[row], 0));
    for (std::size_t k = 0; k < phases.classes() && labels[row] < 0; ++k) {
      const PerRule scale = simd::load<kRules>(&rules.scales[k * kRules]);
      const PerRule bias = simd::load<kRules>(&rules.biases[k * kRules]);
      const PerRule value = scale * phases.score(field + row * phases.width(), k) - bias;
      choice = value > best ? PerRule{} + static_cast<float>(k) : choice;
      best = simd::max(value, best);
    }
    simd::store(choices + row * kRules, choice);
  }
}

/// Adds for each class and rule: the volume, the cut, and the volume that rule 0 gives to others.
CLOUDCUT_VECTORIZED
void measure(const SlicedMatrix& matrix, const float* choices, std::size_t begin, std::size_t end,
             double* sums) {
  for (std::size_t row = begin; row < end; ++row) {
    const PerRule own = simd::load<kRules>(choices + row * kRules);
    PerRule cut{};
    const std::size_t stop = matrix.starts[row / kSlice + 1];
    for (std::size_t i = matrix.starts[row / kSlice] + row % kSlice; i < stop; i += kSlice) {
      const PerRule other = simd::load<kRules>(choices + matrix.columns[i] * kRules);
      const PerRule weight = PerRule{} + matrix.values[i] * matrix.root_degrees[matrix.columns[i]];
      cut += own != other ? weight : PerRule{};
    }
    const double root = matrix.root_degrees[row];
    for (std::size_t rule = 0; rule < kRules; ++rule) {
      double* of_class = sums + kMeasures * (static_cast<int>(own[rule]) * kRules + rule);
      of_class[0] += root * root;
      of_class[1] += root * cut[rule];
      of_class[2] += own[rule] != own[0] ? root * root : 0;
    }
  }
}

struct Choice {
  std::size_t rule;
  double overlap;
};

/// Compares each cut with what classes of those volumes would cut at random. The mean of that ratio
/// over the classes objects to a class that has shrunk to its labels. The ratio of the totals
/// objects to a small class that has spread into a large one.
///
/// Any blob has a good cut through its middle, so a rule pays for leaving the plain extension: for
/// the rows that it moves, the more the more contrast there was, and for each standard error by
/// which its classes' shares lie farther from those of the labels.
Choice best_rule(std::span<const double> sums, std::span<const double> label_counts,
                 double contrast) {
  const std::size_t classes = label_counts.size();
  const double labelled = std::reduce(label_counts.begin(), label_counts.end());
  std::array<double, kRules> costs{};
  std::array<double, kRules> overlaps{};
  std::array<double, kRules> errors{};
  for (std::size_t rule = 0; rule < kRules; ++rule) {
    const auto of_class = [&](std::size_t k) { return &sums[kMeasures * (k * kRules + rule)]; };
    double volume = 0;
    for (std::size_t k = 0; k < classes; ++k) volume += of_class(k)[0];
    double cuts = 0;
    double expected_cuts = 0;
    double ratios = 0;
    double moved = 0;
    for (std::size_t k = 0; k < classes; ++k) {
      const double share = of_class(k)[0] / volume;
      const double expected = of_class(k)[0] * (1 - share);
      cuts += of_class(k)[1];
      expected_cuts += expected;
      ratios += expected > 0 ? of_class(k)[1] / expected : 0;
      moved += of_class(k)[2] / volume;
      errors[rule] += std::abs(share - label_counts[k] / labelled) * std::sqrt(labelled);
    }
    overlaps[rule] = expected_cuts > 0 ? cuts / expected_cuts : 0;
    costs[rule] = std::log(ratios * overlaps[rule] * overlaps[rule]) / 3 +
                  kReluctance * contrast * moved + std::max(0.0, errors[rule] - errors[0]);
  }
  const std::size_t rule = std::ranges::min_element(costs) - costs.begin();
  return {rule, overlaps[rule]};
}

/// By how much the class of a row beats the next one under a rule.
float margin(const Phases& phases, const Rules& rules, std::size_t rule, const float* row) {
  float best = -HUGE_VALF;
  float second = -HUGE_VALF;
  for (std::size_t k = 0, i = rule; k < phases.classes(); ++k, i += kRules) {
    const float value = rules.scales[i] * phases.score(row, k) - rules.biases[i];
    second = std::max(second, std::min(best, value));
    best = std::max(best, value);
  }
  return best - second;
}

}  // namespace

Start harmonic_start(const Engine& engine, const SlicedMatrix& matrix, const Phases& phases,
                     std::span<const std::int32_t> labels, const Monitor& monitor) {
  const std::size_t rows = matrix.rows();
  const Buffer<float> field = harmonic_extension(engine, matrix, phases, labels, monitor);
  std::vector<double> label_counts(phases.classes());
  for (const std::int32_t label : labels) {
    if (label >= 0) ++label_counts[label];
  }
  const Rules rules = stretching_rules(phases, field, labels.first(rows), label_counts);

  Buffer<float> choices(rows * kRules);
  const auto classify_block = [&](std::size_t begin, std::size_t end) {
    classify(phases, rules, field.data(), labels.data(), begin, end, choices.data());
  };
  parallel_blocks(rows, classify_block, kBlock);
  const auto measure_block = [&](std::size_t begin, std::size_t end, double* sums) {
    measure(matrix, choices.data(), begin, end, sums);
  };
  const Choice choice =
      best_rule(sums_over(rows, kMeasures * phases.classes() * kRules, measure_block), label_counts,
                rules.contrast);

  Start start{Buffer<std::int32_t>(rows), Buffer<float>(rows), choice.overlap};
  const auto take = [&](std::size_t row) -> double {
    start.classes[row] = choices[row * kRules + choice.rule];
    start.margins[row] = margin(phases, rules, choice.rule, &field[row * phases.width()]);
    return labels[row] < 0 ? start.margins[row] : 0;
  };
  const double sum = parallel_sum(rows, take, kBlock);
  const double scale = sum > 0 ? std::ranges::count(labels.first(rows), -1) / sum : 0;
  for (float& value : start.margins) value = std::min(value * scale, 1.0);
  return start;
}

}  // namespace cloudcut::ginzburg_landau
