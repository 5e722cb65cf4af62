#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/learning/forest.hpp>
#include <cloudcut/solvers/problems/cluster/geodesic.hpp>
#include <cloudcut/solvers/problems/cluster/start.hpp>

namespace cloudcut::ginzburg_landau {
namespace {

/// Lengths are in grains, of which an image has this many, whatever its resolution.
constexpr double kGrains = 25'000;
/// The side of the squares that are held out whole, since neighbouring pixels are near copies.
constexpr double kGrainsOfASquare = 6;
constexpr std::size_t kPixelsOfAClass = 1500;
constexpr int kRoundsOfLearning = 3;
constexpr std::size_t kSmoothingSteps = 10;
constexpr float kShareOfColours = 0.15F;
/// How far from chance to certainty the colours must get on held-out scribbles.
constexpr double kLeastSkill = 0.1;

/// Trees split along axes, and light changes all channels at once. So three channels are joined by
/// their brightness and two opponent colours.
class Palette {
 public:
  Palette(const Guide& guide, const Setting& setting)
      : width_(guide.width == 3 ? 6 : guide.width),
        classes_(setting.classes),
        monitor_(setting.monitor),
        values_(guide.features.size() / guide.width * width_) {
    parallel_for(values_.size() / width_, [&](std::size_t pixel) {
      const float* c = &guide.features[pixel * guide.width];
      float* more = std::copy_n(c, guide.width, &values_[pixel * width_]);
      if (guide.width != 3) return;
      more[0] = c[0] + c[1] + c[2];
      more[1] = c[0] - c[1];
      more[2] = 2 * c[2] - c[0] - c[1];
    });
  }

  /// From a sample of each class. All count alike, since a scribble's length says nothing.
  forest::Forest learn(std::span<const std::int32_t> labels) const {
    std::vector<std::vector<Index>> members(classes_);
    for (Index pixel = 0; pixel < labels.size(); ++pixel) {
      if (labels[pixel] >= 0) members[labels[pixel]].push_back(pixel);
    }
    std::vector<std::int32_t> sample(labels.size(), -1);
    std::vector<double> weights;
    for (const std::vector<Index>& pixels : members) {
      const std::size_t count = std::min(pixels.size(), kPixelsOfAClass);
      for (std::size_t i = 0; i < count; ++i) {
        const Index pixel = pixels[i * pixels.size() / count];
        sample[pixel] = labels[pixel];
      }
      weights.push_back(1 / std::max(1.0, static_cast<double>(count)));
    }
    return forest::grow({values_, width_, sample, classes_, weights},
                        {.trees = 24, .least_split = 10, .monitor = monitor_});
  }

  std::vector<float> scores(const forest::Forest& trees) const {
    return forest::scores_of(trees, values_, monitor_);
  }

  std::int32_t class_of(const forest::Forest& trees, std::size_t pixel) const {
    std::vector<float> votes(classes_);
    forest::vote(trees, {&values_[pixel * width_], width_}, votes);
    return static_cast<std::int32_t>(std::ranges::max_element(votes) - votes.begin());
  }

 private:
  std::size_t width_;
  std::size_t classes_;
  Monitor monitor_;
  Buffer<float> values_;
};

/// Learns on the squares of one colour of a chessboard, and predicts the others. The accuracy is
/// the mean over the classes, and is unknown unless each has scribbles on both colours.
Verdict judge_colours(const Palette& palette, std::span<const std::int32_t> labels,
                      std::size_t classes, std::size_t line, std::size_t side) {
  std::array<std::vector<std::int32_t>, 2> halves;
  halves.fill(std::vector<std::int32_t>(labels.size(), -1));
  std::vector<std::array<std::vector<Index>, 2>> members(classes);
  for (Index pixel = 0; pixel < labels.size(); ++pixel) {
    if (labels[pixel] < 0) continue;
    const std::size_t half = (pixel % line / side + pixel / line / side) % 2;
    halves[half][pixel] = labels[pixel];
    members[labels[pixel]][half].push_back(pixel);
  }
  Verdict verdict{StartKind::learnt};
  const auto is_one_sided = [](const auto& own) { return own[0].empty() || own[1].empty(); };
  if (std::ranges::any_of(members, is_one_sided)) return verdict;

  double accuracy = 0;
  for (std::size_t half = 0; half < 2; ++half) {
    const forest::Forest trees = palette.learn(halves[1 - half]);
    for (const auto& own : members) {
      const std::size_t count = std::min(own[half].size(), kPixelsOfAClass);
      for (std::size_t i = 0; i < count; ++i) {
        const Index pixel = own[half][i * own[half].size() / count];
        if (palette.class_of(trees, pixel) != labels[pixel]) continue;
        accuracy += 1 / static_cast<double>(2 * classes * count);
      }
      verdict.held_out += count;
    }
  }
  verdict.learnt_accuracy = accuracy;
  return verdict;
}

}  // namespace

Start image_start(const Setting& setting, const Guide& guide,
                  std::span<const std::int32_t> labels) {
  const Scores harmonic = harmonic_scores(setting);
  setting.monitor.begin("learning the colours", 0);
  const double grain = std::max(0.5, std::sqrt(static_cast<double>(labels.size()) / kGrains));
  const Palette palette(guide, setting);
  Verdict verdict = judge_colours(palette, labels, setting.classes, guide.line,
                                  static_cast<std::size_t>(kGrainsOfASquare * grain));
  const double chance = 1 / static_cast<double>(setting.classes);
  if (!guide.insists && verdict.learnt_accuracy.value_or(1) < chance + kLeastSkill * (1 - chance)) {
    Start plain = graph_start(setting, harmonic);
    verdict.kind = plain.verdict.kind;
    plain.verdict = verdict;
    return plain;
  }

  std::vector<std::int32_t> regions(labels.begin(), labels.end());
  for (int round = 1;; ++round) {
    const std::vector<float> colours = palette.scores(palette.learn(regions));
    const Scores by_colour = in_rows(setting, colours);
    Scores scores =
        in_rows(setting, geodesic_shares(colours, labels, guide.line, grain, setting.monitor));
    // Colours alone also mark look-alikes far away, which a further round must not learn from.
    const bool is_last = round == kRoundsOfLearning;
    const float colour = is_last ? kShareOfColours : 0;
    parallel_for(scores.size(), [&](std::size_t i) {
      scores[i] = (1 - colour) * (2 * scores[i] + harmonic[i]) / 3 + colour * by_colour[i];
    });
    scores = diffused(setting, scores, 0, kSmoothingSteps);
    if (is_last) return start_from(setting, scores, verdict);
    const Buffer<std::int32_t> classes = likeliest(setting, scores);
    parallel_for(classes.size(),
                 [&](std::size_t row) { regions[setting.matrix.vertices[row]] = classes[row]; });
  }
}

}  // namespace cloudcut::ginzburg_landau
