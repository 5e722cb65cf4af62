#include <cloudcut/solvers/learning/blend.hpp>
#include <cloudcut/solvers/learning/folds.hpp>
#include <cloudcut/solvers/problems/cluster/start.hpp>

namespace cloudcut::ginzburg_landau {
namespace {

/// In a learnt start, the share of a row's own evidence beside that of its neighbours,
constexpr float kOwnEvidence = 0.65F;
constexpr std::size_t kEvidenceSteps = 6;
/// and the share of the graph's start, which settles what the evidence leaves open.
constexpr float kGraphsVote = 0.05F;
/// The graph's start is kept if it leads on held-out labels by this many standard errors.
constexpr double kLeastLead = -1;
/// Further folds would hardly undo a result that is this far from the lead needed.
constexpr double kClearLead = 2.5;

/// For a graph that has seen the held-out labels: 2 with 5% of the rows labelled. It falls by 1
/// with each halving, as the unlabelled rows, which only the graph can use, come to matter more.
double lead_needed(std::span<const std::int32_t> labels) {
  const auto unlabelled = static_cast<double>(std::ranges::count(labels, -1));
  const double share = 1 - unlabelled / static_cast<double>(labels.size());
  return std::clamp(2 + std::log2(share / 0.05), kLeastLead, 2.0);
}

/// A graph's start that is no worse on held-out labels, and cuts this many times less, has found
/// gaps that the learnt one missed. The fewer the labels, the more the cut must decide. But a
/// handful always flatters the graph, since a class that lacks one of its two examples is hardly
/// learnt.
double clearer_cut_needed(std::size_t held_out) {
  constexpr double kFarClearer = 4;
  if (held_out < 8) return kFarClearer;
  return std::min(kFarClearer, 1 + std::pow(static_cast<double>(held_out) / 16, 2));
}

/// The graph's start against the learnt one. A fold costs a solve, so they end at a clear result.
SignTest cross_validate(const Setting& setting, std::span<const std::int32_t> labels,
                        std::span<const std::vector<Index>> folds, const Blend& blend,
                        double needed) {
  std::vector<Index> row_of(labels.size(), kNoIndex);
  for (Index row = 0; row < setting.matrix.rows(); ++row)
    row_of[setting.matrix.vertices[row]] = row;
  SignTest test;
  for (const std::vector<Index>& fold : folds) {
    std::vector<std::int32_t> rest(setting.labels.begin(), setting.labels.end());
    for (const Index vertex : fold) {
      if (row_of[vertex] != kNoIndex) rest[row_of[vertex]] = -1;
    }
    Setting blind = setting;
    blind.labels = rest;
    const Start start = graph_start(blind, harmonic_scores(blind));
    for (const Index vertex : fold) {
      test.add(row_of[vertex] != kNoIndex && start.classes[row_of[vertex]] == labels[vertex],
               blend.held_out_classes()[test.rows] == labels[vertex]);
    }
    if (std::abs(test.lead() - needed) >= kClearLead) break;
  }
  return test;
}

}  // namespace

Start table_start(const Setting& setting, const Guide& guide,
                  std::span<const std::int32_t> labels) {
  Start plain = graph_start(setting, harmonic_scores(setting));
  const std::vector<std::vector<Index>> folds = folds_of(labels);
  if (folds.empty() && !guide.insists) return plain;

  setting.monitor.begin("learning from the labels", 0);
  const Blend blend({guide.features, guide.width, labels, setting.classes}, folds, setting.monitor);
  const double needed = guide.flatters_graph ? lead_needed(labels) : kLeastLead;
  const SignTest test = cross_validate(setting, labels, folds, blend, needed);
  if (test.rows > 0) {
    plain.verdict.held_out = test.rows;
    plain.verdict.graph_accuracy = static_cast<double>(test.first) / static_cast<double>(test.rows);
    plain.verdict.learnt_accuracy =
        static_cast<double>(test.second) / static_cast<double>(test.rows);
  }
  if (!guide.insists && test.lead() >= needed) return plain;

  std::vector<float> evidence = blend.scores();
  Scores scores = diffused(setting, in_rows(setting, evidence), kOwnEvidence, kEvidenceSteps);
  const double overlap = cut_of(setting, likeliest(setting, scores)).overlap;
  // Pieces with no label are left out of the matrix, and their gaps say nothing of the classes.
  const bool is_whole = setting.matrix.rows() == labels.size();
  if (!guide.insists && is_whole && test.lead() >= 0 &&
      clearer_cut_needed(test.rows) * plain.overlap < overlap) {
    return plain;
  }

  for (float& score : scores) score *= 1 - kGraphsVote;
  for (std::size_t row = 0; row < plain.classes.size(); ++row) {
    scores[row * setting.classes + plain.classes[row]] += kGraphsVote;
  }
  Start learnt = start_from(setting, scores, plain.verdict);
  learnt.verdict.kind = StartKind::learnt;
  learnt.evidence = std::move(evidence);
  return learnt;
}

}  // namespace cloudcut::ginzburg_landau
