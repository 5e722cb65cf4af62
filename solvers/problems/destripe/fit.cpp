#include <cloudcut/solvers/problems/destripe/cubes.hpp>
#include <cloudcut/solvers/problems/destripe/field.hpp>
#include <cloudcut/solvers/problems/destripe/fit.hpp>
#include <cloudcut/solvers/problems/destripe/trends.hpp>

#include <map>

namespace cloudcut::destripe {
namespace {

/// A term helps if it lowers the held-out squares by more than chance would, and by a share that
/// can matter. They are in units of the noise.
constexpr double kChance = 1;
constexpr double kLeastShare = 0.003;
/// Of reweighting, after a first one with gains alone.
constexpr int kRounds = 2;
constexpr int kAdaptations = 4;
constexpr std::array kFirmnesses = {8.0, 2.0};

bool helps(double before, double after, double share = kLeastShare) {
  return before - after > std::max(kChance, share * before);
}

/// Where surfaces hardly differ, a curve would only shrink the noise of the noisier line.
bool has_contrast(const Observations& observations) {
  const Buffer<Observation>& all = observations.all;
  const auto level_at = [&](double share) {
    return quantile(all.size(), share, [&](std::size_t i) { return all[i].level; });
  };
  const double noise =
      quantile(all.size(), 0.5, [&](std::size_t i) { return std::abs(all[i].residual); });
  return level_at(0.95) - level_at(0.05) > 10 * noise;
}

Terms choose_terms(Trends& trends, const Observations& observations) {
  const double untouched = trends.solve({});
  Terms kept = Terms().with(Term::gain);
  double best = trends.solve(kept);
  const auto attempt = [&](Terms more) {
    const double score = trends.solve(more);
    if (!helps(best, score)) return;
    kept = more;
    best = score;
  };
  // Either of fall-off and drift can pass for the other, so they are only tried together.
  attempt(kept.with(Term::angle).with(Term::along).with(Term::across));
  attempt(kept.with(Term::direction));
  attempt(kept.with(Term::incidence));
  if (has_contrast(observations)) attempt(kept.with(Term::curve));
  // One line in thousands is a small share, and its gain still matters.
  return helps(untouched, best, 0) ? kept : Terms();
}

/// Tries ever suppler fields, and leaves the best in the model. Nothing if none helps.
std::optional<double> choose_firmness(Model& model, Field& field, Observations& observations,
                                      const Monitor& monitor) {
  const Explained explained = [&](std::size_t i) { return field.difference(i); };
  std::optional<double> chosen;
  std::vector<double> nodes = model.nodes;
  double best = held_out_loss(observations, explained);
  for (const double firmness : kFirmnesses) {
    reweigh(observations, explained);
    field.solve(firmness, false, monitor);
    const double loss = held_out_loss(observations, explained);
    if (!helps(best, loss)) break;
    chosen = firmness;
    nodes = model.nodes;
    best = loss;
  }
  model.nodes = std::move(nodes);
  return chosen;
}

std::optional<std::array<double, 2>> held_out_medians(const Model& model, const Field& field,
                                                      const Observations& observations) {
  const Buffer<Observation>& all = observations.all;
  const Buffer<Index> held =
      parallel_select(all.size(), [&](std::size_t i) { return all[i].is_held_out; });
  if (held.empty()) return std::nullopt;
  const auto median = [&](const auto& of) {
    return model.unit *
           quantile(held.size(), 0.5, [&](std::size_t i) { return std::abs(of(held[i])); });
  };
  return std::array{median([&](Index i) { return all[i].difference(); }),
                    median([&](Index i) { return all[i].residual - field.difference(i); })};
}

/// A few pairs far from all others would stretch their lines, and with them every field's nodes.
void drop_strays(Problem& problem) {
  constexpr double kAreaInCubes = 1024;
  const std::size_t fewest = std::min<std::size_t>(8, problem.pairs.size() / 100);
  const auto area_of = [&](const Pair& pair) {
    return cube_hash({pair.x, pair.y, 0}, kAreaInCubes * problem.side);
  };
  std::map<std::uint64_t, std::size_t> counts;
  for (const Pair& pair : problem.pairs) ++counts[area_of(pair)];
  std::erase_if(problem.pairs, [&](const Pair& pair) { return counts[area_of(pair)] < fewest; });
}

}  // namespace

Result solve(Problem problem, const Options& options) {
  drop_strays(problem);
  const std::vector<Rows> overlaps = sort_into_overlaps(problem.pairs, problem.lines);
  const std::span<const Pair> pairs = problem.pairs;
  Result result{lay_out(pairs, overlaps, problem.lines, problem.side), pairs.size()};
  Model& model = result.model;
  model.is_additive =
      problem.is_signed ||
      (options.is_additive ? *options.is_additive : are_offsets_better(pairs, overlaps));
  if (pairs.empty()) return result;

  Observations observations = observe(pairs, overlaps, problem.is_signed, problem.side, model);
  Trends trends(model, problem.reference, options.monitor);
  Terms terms = Terms().with(Term::gain);
  for (int round = 0; round <= kRounds; ++round) {
    reweigh(observations);
    trends.assemble(observations);
    if (round > 0) terms = choose_terms(trends, observations);
    trends.solve(terms);
    for (int i = 0; i < kAdaptations && terms.has(Term::along); ++i) {
      trends.adapt_priors();
      trends.solve(terms);
    }
    compare_with(model, observations);
  }

  reweigh(observations);
  Field field(model, observations);
  const std::optional firmness = choose_firmness(model, field, observations, options.monitor);
  if (firmness) terms = terms.with(Term::gain).with(Term::field);
  result.held_out = held_out_medians(model, field, observations);

  trends.solve(terms, true);
  if (!firmness) return result;
  compare_with(model, observations);
  for (int round = 0; round < kRounds; ++round) {
    reweigh(observations, [&](std::size_t i) { return field.difference(i); });
    field.solve(*firmness, true, options.monitor);
  }
  return result;
}

}  // namespace cloudcut::destripe
