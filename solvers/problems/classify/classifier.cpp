#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/classify/classifier.hpp>

#include <numeric>

namespace cloudcut::classify {
namespace {

/// No vote does not rule a class out.
constexpr double kLeastVotes = 0.01;
/// Few rows are left to the solver, so a tight gap is cheap, and tiles then agree with the whole.
constexpr double kTolerance = 1e-5;

void scale_to_sum_1(std::span<double> values) {
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  for (double& value : values) value /= sum;
}

}  // namespace

void weigh_votes(std::span<double> votes, std::span<const double> priors,
                 std::span<const std::uint8_t> hops, double blend) {
  for (std::size_t k = 0; k < votes.size(); ++k) {
    votes[k] = (votes[k] + kLeastVotes) * priors[k];
    if (!hops.empty()) votes[k] *= std::pow(hops[k] + 2.0F, static_cast<float>(-blend));
  }
  scale_to_sum_1(votes);
}

Buffer<double> evidence_of(const Classifier& classifier, const Subject& subject,
                           std::span<const std::int32_t> labels, std::span<const std::uint8_t> hops,
                           const Monitor& monitor) {
  const std::size_t classes = classifier.forest.classes;
  const auto is_open = [&](std::size_t row) { return labels.empty() || labels[row] < 0; };
  const Buffer<Index> open = parallel_select(subject.rows(), is_open);
  Buffer<double> evidence(subject.rows() * classes);
  monitor.begin("scoring", open.size());
  score_rows(classifier.forest, subject, open, evidence, forest::Poll::until_decided, monitor);
  parallel_for(subject.rows(), [&](std::size_t row) {
    const std::span own(&evidence[row * classes], classes);
    if (is_open(row)) {
      weigh_votes(own, classifier.priors,
                  hops.empty() ? hops : hops.subspan(row * classes, classes),
                  classifier.tuning.blend);
    } else {
      std::ranges::fill(own, 0);
      own[labels[row]] = 1;
    }
  });
  return evidence;
}

smooth::Result regularize(const Graph& graph, std::span<const double> evidence, std::size_t classes,
                          const Tuning& tuning, const Monitor& monitor) {
  smooth::Result result = smooth::solve_potts(
      graph, {.scores = evidence, .classes = classes, .strength = tuning.strength},
      {.tolerance = kTolerance, .monitor = monitor});
  if (tuning.sharpness == 1) return result;
  parallel_for(graph.vertex_count(), [&](std::size_t row) {
    const std::span own(&result.values[row * classes], classes);
    for (double& value : own) value = std::pow(value, tuning.sharpness);
    scale_to_sum_1(own);
  });
  return result;
}

}  // namespace cloudcut::classify
