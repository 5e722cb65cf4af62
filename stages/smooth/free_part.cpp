#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/solvers/problems/smooth/solve.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/smooth/free_part.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::smooth_stage {

FreePart::FreePart(const Frame& frame, const ClassScores& scores, const Settings& settings,
                   const Evidence* evidence)
    : whole_(evidence != nullptr ? evidence->graph : *frame.graph()),
      scores_(scores),
      all_shares_(evidence != nullptr ? evidence->shares : scores.shares()),
      has_evidence_(evidence != nullptr),
      loss_(settings.choice<smooth::Loss>("loss")),
      smoothing_(settings.number("smoothing")),
      untouchable_(frame.rows(), 0) {
  const std::vector<double> frozen = settings.numbers("frozen");
  if (!frozen.empty() && scores.is_text()) {
    throw DataError({frame.metadata().path},
                    "the labels are text, and `frozen` lists numbers; use `where`");
  }
  const auto is_frozen = [&](double code) { return std::ranges::count(frozen, code) > 0; };
  for (std::size_t k = 0; k < scores.classes(); ++k) {
    if (!is_frozen(scores.codes()[k])) classes_.push_back(static_cast<std::int32_t>(k));
  }
  if (!frozen.empty() && frame.find(settings.text("output")) != nullptr) {
    const Column existing = one_number_a_row(frame, settings.text("output"), "labels");
    std::ranges::transform(existing.values<double>(), untouchable_.begin(), is_frozen);
  }
  for (const Index row : whole_.layout().outside) untouchable_[row] = 1;

  for (Index row = 0; row < frame.rows() && !classes_.empty(); ++row) {
    const std::int32_t best = scores.best()[row];
    if (is_untouchable(row) || (best >= 0 && is_frozen(scores.codes()[best]))) continue;
    rows_.push_back(row);
  }
  if (rows_.size() < frame.rows()) subgraph_ = induced_subgraph(whole_, rows_);
  if (subgraph_ || classes_.size() < scores.classes()) gather_scores();
  gather_masses(frame, settings);
}

void FreePart::gather_scores() {
  shares_.resize(rows_.size() * classes_.size());
  parallel_for(rows_.size(), [&](std::size_t v) {
    const double* all = &all_shares_[rows_[v] * scores_.classes()];
    double total = 0;  // above 0, since the best class is free
    for (const std::int32_t k : classes_) total += all[k];
    double* share = &shares_[v * classes_.size()];
    for (const std::int32_t k : classes_) *share++ = all[k] / total;
  });
}

void FreePart::gather_masses(const Frame& frame, const Settings& settings) {
  const std::string name = settings.text("row_weights");
  const Column column = one_number_a_row(frame, name, "row weights");
  const std::span confidence = column.values<double>();
  masses_.resize(rows_.size());
  parallel_for(rows_.size(), [&](std::size_t v) {
    const double mass = confidence.empty() ? 1 : confidence[rows_[v]];
    if (mass < 0 || std::isinf(mass)) {
      throw DataError(
          place_of(frame, name, rows_[v]),
          fmt::format("the row weight {} is {}", mass, mass < 0 ? "negative" : "infinite"));
    }
    masses_[v] = std::isnan(mass) || (scores_.best()[rows_[v]] < 0 && !has_evidence_) ? 0 : mass;
  });
}

smooth::Problem FreePart::problem(double strength) const {
  return {.scores = subgraph_ || !shares_.empty() ? std::span(shares_) : all_shares_,
          .classes = std::max<std::size_t>(classes_.size(), 1),
          .masses = masses_,
          .loss = loss_,
          .smoothing = smoothing_,
          .strength = strength};
}

Buffer<std::int32_t> FreePart::restrict(std::span<const std::int32_t> labels) const {
  Buffer<std::int32_t> restricted(rows_.size());
  parallel_for(rows_.size(), [&](std::size_t v) {
    const auto found = std::ranges::find(classes_, labels[rows_[v]]);
    restricted[v] = found == classes_.end() ? -1 : found - classes_.begin();
  });
  return restricted;
}

Buffer<std::int32_t> FreePart::labels(std::span<const double> values) const {
  Buffer<std::int32_t> labels(scores_.best().begin(), scores_.best().end());
  const Buffer<std::int32_t> best = smooth::best_classes(problem(0), values);
  parallel_for(rows_.size(), [&](std::size_t v) {
    if (best[v] >= 0) labels[rows_[v]] = classes_[best[v]];
  });
  return labels;
}

Buffer<double> FreePart::probabilities(std::span<const double> values) const {
  const std::size_t width = scores_.classes();
  Buffer<double> all(scores_.shares().size());
  parallel_for(all.size(), [&](std::size_t i) {
    all[i] = scores_.best()[i / width] < 0 ? std::nan("") : scores_.shares()[i];
  });
  const Buffer<std::int32_t> best = smooth::best_classes(problem(0), values);
  parallel_for(rows_.size(), [&](std::size_t v) {
    if (best[v] < 0) return;
    double* row = &all[rows_[v] * width];
    std::fill_n(row, width, 0);
    for (std::size_t k = 0; k < classes_.size(); ++k) {
      row[classes_[k]] = values[v * classes_.size() + k];
    }
  });
  return all;
}

}  // namespace cloudcut::smooth_stage
