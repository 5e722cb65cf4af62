#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/vectorize.hpp>
#include <cloudcut/solvers/ginzburg_landau/start.hpp>

#include <cstring>

namespace cloudcut::ginzburg_landau {
namespace {

constexpr std::size_t kBlock = 1024;

/// A rule gives a row the class with the highest scale * score - bias. All run side by side.
constexpr std::size_t kRules = 8;
using PerRule = float __attribute__((vector_size(kRules * sizeof(float))));

struct Rules {
  std::vector<float> scales;  ///< kRules for each class
  std::vector<float> biases;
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

Rules centring_rules(const Phases& phases, std::span<const float> field,
                     std::span<const std::int32_t> labels) {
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
  std::vector<double> means, variances, full;
  double variance_sum = 0;
  double full_sum = 0;
  for (std::size_t k = 0; k < classes; ++k) {
    means.push_back(moments[2 * k] / count);
    variances.push_back(std::max(moments[2 * k + 1] / count - means[k] * means[k], 1e-20));
    const double share = means[k] / 2 + 1.0 / classes;
    full.push_back(std::max(4 * share * (1 - share), variances[k]));
    variance_sum += variances[k];
    full_sum += full[k];
  }
  const double flatness = 1 - std::sqrt(variance_sum / full_sum);

  Rules rules;
  for (std::size_t k = 0; k < classes; ++k) {
    const auto add = [&](double scale, double bias) {
      rules.scales.push_back(scale);
      rules.biases.push_back(bias);
    };
    // From none to full centring; then each class stretched to its full variance, or to a common
    // one.
    for (const double part : {0.0, flatness / 2, flatness, (1 + flatness) / 2, 1.0}) {
      add(1, part * means[k]);
    }
    const double stretch = std::sqrt(full[k] / variances[k]);
    add(stretch, (stretch - 1) * means[k]);
    for (const double deviation : {std::sqrt(std::sqrt(variances[k])), std::sqrt(variances[k])}) {
      add(1 / deviation, means[k] / deviation);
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
      PerRule scale, bias;
      std::memcpy(&scale, &rules.scales[k * kRules], sizeof scale);
      std::memcpy(&bias, &rules.biases[k * kRules], sizeof bias);
      const PerRule value = scale * phases.score(field + row * phases.width(), k) - bias;
      choice = value > best ? PerRule{} + static_cast<float>(k) : choice;
      best = value > best ? value : best;
    }
    std::memcpy(choices + row * kRules, &choice, sizeof choice);
  }
}

/// Adds the volume and the cut of each class under each rule.
CLOUDCUT_VECTORIZED
void measure(const SlicedMatrix& matrix, const float* choices, std::size_t begin, std::size_t end,
             double* sums) {
  for (std::size_t row = begin; row < end; ++row) {
    PerRule own, other;
    PerRule cut{};
    std::memcpy(&own, choices + row * kRules, sizeof own);
    const std::size_t stop = matrix.starts[row / kSlice + 1];
    for (std::size_t i = matrix.starts[row / kSlice] + row % kSlice; i < stop; i += kSlice) {
      std::memcpy(&other, choices + matrix.columns[i] * kRules, sizeof other);
      const PerRule weight = PerRule{} + matrix.values[i] * matrix.root_degrees[matrix.columns[i]];
      cut += own != other ? weight : PerRule{};
    }
    const double root = matrix.root_degrees[row];
    for (std::size_t rule = 0; rule < kRules; ++rule) {
      double* of_class = sums + 2 * (static_cast<int>(own[rule]) * kRules + rule);
      of_class[0] += root * root;
      of_class[1] += root * cut[rule];
    }
  }
}

/// Compares each cut with what classes of those volumes would cut at random. The mean of that ratio
/// over the classes objects to a class that has shrunk to its labels. The ratio of the totals
/// objects to a small class that has spread into a large one.
std::size_t best_rule(std::span<const double> sums, std::size_t classes) {
  std::array<double, kRules> costs{};
  for (std::size_t rule = 0; rule < kRules; ++rule) {
    const auto of_class = [&](std::size_t k) { return &sums[2 * (k * kRules + rule)]; };
    double volume = 0;
    for (std::size_t k = 0; k < classes; ++k) volume += of_class(k)[0];
    double cuts = 0;
    double expected_cuts = 0;
    double ratios = 0;
    for (std::size_t k = 0; k < classes; ++k) {
      const double expected = of_class(k)[0] * (1 - of_class(k)[0] / volume);
      cuts += of_class(k)[1];
      expected_cuts += expected;
      ratios += expected > 0 ? of_class(k)[1] / expected : 0;
    }
    costs[rule] = expected_cuts > 0 ? ratios * (cuts / expected_cuts) * (cuts / expected_cuts) : 0;
  }
  return std::ranges::min_element(costs) - costs.begin();
}

}  // namespace

Buffer<std::int32_t> harmonic_start(const Engine& engine, const SlicedMatrix& matrix,
                                    const Phases& phases, std::span<const std::int32_t> labels,
                                    const Monitor& monitor) {
  const std::size_t rows = matrix.rows();
  const Buffer<float> field = harmonic_extension(engine, matrix, phases, labels, monitor);
  const Rules rules = centring_rules(phases, field, labels.first(rows));

  Buffer<float> choices(rows * kRules);
  const auto classify_block = [&](std::size_t begin, std::size_t end) {
    classify(phases, rules, field.data(), labels.data(), begin, end, choices.data());
  };
  parallel_blocks(rows, classify_block, kBlock);
  const auto measure_block = [&](std::size_t begin, std::size_t end, double* sums) {
    measure(matrix, choices.data(), begin, end, sums);
  };
  const std::size_t rule =
      best_rule(sums_over(rows, 2 * phases.classes() * kRules, measure_block), phases.classes());

  Buffer<std::int32_t> classes(rows);
  parallel_for(rows, [&](std::size_t row) { classes[row] = choices[row * kRules + rule]; });
  return classes;
}

}  // namespace cloudcut::ginzburg_landau
