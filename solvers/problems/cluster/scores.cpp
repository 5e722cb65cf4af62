#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/cluster/cpu.hpp>
#include <cloudcut/solvers/problems/cluster/scores.hpp>

namespace cloudcut::ginzburg_landau {
namespace {

constexpr std::size_t kScoreBlock = 2048;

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

/// The pure field of the labels. Normalized weights act on values times the root of the degree.
Buffer<float> field_of_labels(const Setting& setting) {
  const Phases phases(setting.classes);
  const std::size_t width = phases.width();
  Buffer<float> field = phases.pure(setting.labels);
  for (std::size_t row = 0; row < setting.matrix.rows(); ++row) {
    for (std::size_t k = 0; k < width && setting.labels[row] >= 0; ++k) {
      field[row * width + k] *= setting.matrix.root_degrees[row];
    }
  }
  return field;
}

void divide_by_root_degrees(const SlicedMatrix& matrix, std::size_t width, std::span<float> field) {
  parallel_for(matrix.rows(), [&](std::size_t row) {
    const float scale = 1 / matrix.root_degrees[row];
    for (std::size_t k = 0; k < width; ++k) field[row * width + k] *= scale;
  });
}

Scores scores_of_field(const Setting& setting, std::span<const float> field) {
  const Phases phases(setting.classes);
  const float even = 1 / static_cast<float>(setting.classes);
  Scores scores(setting.matrix.rows() * setting.classes);
  parallel_for(setting.matrix.rows(), [&](std::size_t row) {
    for (std::size_t k = 0; k < setting.classes; ++k) {
      scores[row * setting.classes + k] = even + phases.score(&field[row * phases.width()], k) / 2;
    }
  });
  return scores;
}

/// next = first + pull (A x - first)
struct Diffusion {
  const float* first;
  const float* pull;
  float* next;

  template <class At, class Value>
  CLOUDCUT_KERNEL void operator()(const At& at, const Value& product) const {
    at.set(next, at.get(first) + at.row(pull) * (product - at.get(first)));
  }
};

}  // namespace

Scores harmonic_scores(const Setting& setting) {
  const SlicedMatrix& matrix = setting.matrix;
  const std::size_t width = Phases(setting.classes).width();
  Buffer<float> free(matrix.padded_rows(), 0);
  for (std::size_t row = 0; row < matrix.rows(); ++row) free[row] = setting.labels[row] < 0 ? 1 : 0;
  Buffer<float> field =
      setting.engine.harmonic(matrix, width, field_of_labels(setting), free, setting.monitor);
  divide_by_root_degrees(matrix, width, field);
  fill_unreached(matrix, width, field);
  return scores_of_field(setting, field);
}

Scores diffused(const Setting& setting, const Scores& scores, float kept, std::size_t steps) {
  const SlicedMatrix& matrix = setting.matrix;
  const Phases phases(setting.classes);
  const std::size_t width = phases.width();
  const float even = 1 / static_cast<float>(setting.classes);
  Buffer<float> field = field_of_labels(setting);
  Buffer<float> pulls(matrix.padded_rows(), 0);
  parallel_for(matrix.rows(), [&](std::size_t row) {
    if (setting.labels[row] >= 0) return;
    pulls[row] = 1 - kept;
    const float* own = &scores[(row + 1) * setting.classes - phases.coordinates()];
    for (std::size_t k = 0; k < phases.coordinates(); ++k) {
      field[row * width + k] = 2 * (own[k] - even) * matrix.root_degrees[row];
    }
  });

  CpuBackend backend(matrix);
  CpuBackend::Array first = CpuBackend::upload(field);
  CpuBackend::Array pull = CpuBackend::upload(pulls);
  CpuBackend::Array x = CpuBackend::upload(field);
  CpuBackend::Array next = CpuBackend::zeros(field.size());
  for (std::size_t step = 0; step < steps; ++step, x.swap(next)) {
    setting.monitor.check();
    backend.multiply(width, x.data(), Diffusion{first.data(), pull.data(), next.data()});
  }
  field = CpuBackend::download(x);
  divide_by_root_degrees(matrix, width, field);
  return scores_of_field(setting, field);
}

Scores in_rows(const Setting& setting, std::span<const float> of_vertices) {
  const std::size_t classes = setting.classes;
  Scores scores(setting.matrix.rows() * classes);
  parallel_for(setting.matrix.rows(), [&](std::size_t row) {
    std::copy_n(&of_vertices[setting.matrix.vertices[row] * classes], classes,
                &scores[row * classes]);
  });
  return scores;
}

Buffer<std::int32_t> likeliest(const Setting& setting, const Scores& scores) {
  Buffer<std::int32_t> classes(setting.matrix.rows());
  const auto choose = [&](std::size_t row) {
    const float* own = &scores[row * setting.classes];
    const auto best = static_cast<std::int32_t>(std::max_element(own, own + setting.classes) - own);
    classes[row] = setting.labels[row] >= 0 ? setting.labels[row] : best;
  };
  parallel_for(classes.size(), choose, kScoreBlock);
  return classes;
}

float margin_of(std::span<const float> scores) {
  float best = -HUGE_VALF;
  float second = -HUGE_VALF;
  for (const float score : scores) {
    second = std::max(second, std::min(best, score));
    best = std::max(best, score);
  }
  return best - second;
}

Cut cut_of(const Setting& setting, std::span<const std::int32_t> classes) {
  const SlicedMatrix& matrix = setting.matrix;
  Buffer<float> leaks(matrix.rows());
  const auto measure = [&](std::size_t row) {
    float leak = 0;
    matrix.for_entries(row, [&](Index other, float value) {
      if (value > 0 && classes[other] != classes[row]) leak += value * matrix.root_degrees[other];
    });
    leaks[row] = leak * matrix.root_degrees[row];
  };
  parallel_for(matrix.rows(), measure, kScoreBlock);
  std::vector<double> volumes(setting.classes);
  std::vector<double> cuts(setting.classes);
  double volume = 0;
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    const double degree = matrix.root_degrees[row] * matrix.root_degrees[row];
    volumes[classes[row]] += degree;
    volume += degree;
    cuts[classes[row]] += leaks[row];
  }

  Cut cut;
  double found = 0;
  double expected = 0;
  for (std::size_t k = 0; k < setting.classes; ++k) {
    const double share = volumes[k] / volume;
    cut.normalized += share > 0 ? cuts[k] / volumes[k] : 0;
    cut.smallest = std::min(cut.smallest, share);
    found += cuts[k] / volume;
    expected += share * (1 - share);
  }
  cut.overlap = expected > 0 ? found / expected : 0;
  return cut;
}

}  // namespace cloudcut::ginzburg_landau
