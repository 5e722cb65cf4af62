#include <cloudcut/solvers/problems/denoise/bracket.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>
#include <cloudcut/stages/denoise/proof.hpp>

#include <cmath>

namespace cloudcut::denoise_stage {
namespace {

using namespace tiles;

/// Of the exact solver, relative to the range of the observations.
constexpr double kRounding = 1e-10;
constexpr double kSlight = 1e-3;
constexpr std::size_t kFirstRings = 2;
/// When memory is full, fewer cells leave room for wider halos. They are halved so many times.
constexpr int kMostSplits = 2;

class Prover {
 public:
  Prover(const Unit& unit, View& input, const Survey& survey, const Survey::Part& first,
         std::size_t coordinate, double tolerance)
      : unit_(unit),
        input_(input),
        survey_(survey),
        part_(first),
        first_(first.region),
        coordinate_(coordinate),
        tolerance_(tolerance),
        core_(first_.rows_of(unit.index)),
        is_observed_(first_.slots.size()) {}

  Proven prove() {
    Proven proven;
    narrow(part_);
    grow(too_wide(input_.cells_of(unit_.index)), kFirstRings, kMostSplits);
    bool has_loose_gaps = false;
    for (std::size_t row = core_.begin; row < core_.end; ++row) {
      if (is_observed_[row]) proven.bound = std::max(proven.bound, error(row));
      has_loose_gaps = has_loose_gaps || (!is_observed_[row] && error(row) > tolerance_);
    }
    proven.values.resize(first_.slots.size());
    for (std::size_t row = 0; row < proven.values.size(); ++row) {
      proven.values[row] = known_.low[row] + (known_.high[row] - known_.low[row]) / 2;
    }
    if (has_loose_gaps) fill_gaps(proven.values);
    proven.iterations = known_.iterations;
    proven.converged = known_.converged;
    return proven;
  }

 private:
  double error(std::size_t row) const {
    return std::abs(known_.high[row] - known_.low[row]) / 2 + rounding_;
  }

  /// Every bracket holds, so a row keeps what all of its brackets have in common.
  void narrow(const Survey::Part& loaded) {
    const Region& region = loaded.region;
    const Signal& signal = loaded.problem.signals[coordinate_];
    const DenoiseProblem part = loaded.problem.plain(signal);
    const Moments& moments = survey_.moments[coordinate_];
    const Surroundings around{region.rim, signal.normalized(moments.least),
                              signal.normalized(moments.most)};
    Bracket bracket = bracket_solution(*region.frame.graph(), part, around, unit_.monitor);
    if (&region == &first_) {
      known_ = std::move(bracket);
      rounding_ = std::min(kRounding * (around.most - around.least), tolerance_ / 2);
      for (std::size_t row = 0; row < is_observed_.size(); ++row)
        is_observed_[row] = part.mass(row) > 0;
      return;
    }
    known_.converged = known_.converged && bracket.converged;
    for (std::size_t row = 0, at = 0; row < region.slots.size(); ++row) {
      while (at + 1 < first_.slots.size() && first_.slots[at] < region.slots[row]) ++at;
      if (first_.slots[at] != region.slots[row] || !is_observed_[at]) continue;
      known_.low[at] = std::max(known_.low[at], bracket.low[row]);
      known_.high[at] = std::min(known_.high[at], bracket.high[row]);
    }
  }

  Patch too_wide(const Patch& among) const {
    Patch wide;
    for (std::size_t row = core_.begin; row < core_.end; ++row) {
      if (!is_observed_[row] || error(row) <= tolerance_) continue;
      const Cell cell{unit_.index,
                      static_cast<Index>(first_.slots[row].index / input_.layout().cell_rows)};
      if ((wide.empty() || wide.back() != cell) && std::ranges::binary_search(among, cell)) {
        wide.push_back(cell);
      }
    }
    return wide;
  }

  void grow(Patch wide, std::size_t rings, int splits) {
    for (; !wide.empty(); rings *= 2) {
      Patch patch = input_.widened(wide, rings);
      const bool can_grow = input_.widened(patch, 1).size() > patch.size();
      narrow(survey_.load(input_, std::move(patch)));
      wide = too_wide(wide);
      if (!can_grow) break;
    }
    if (wide.size() < 2 || splits == 0) return;
    const auto middle = wide.begin() + std::ssize(wide) / 2;
    grow({wide.begin(), middle}, 2 * rings, splits - 1);
    grow(too_wide({middle, wide.end()}), 2 * rings, splits - 1);
  }

  /// An unobserved row has no one optimum, and the middle of its bracket may lie anywhere. It takes
  /// its value from the others, which so slight a strength leaves where they are.
  void fill_gaps(std::span<double> values) const {
    Buffer<double> settled(values.size());
    for (std::size_t row = 0; row < values.size(); ++row) {
      settled[row] = is_observed_[row] ? values[row] : NAN;
    }
    const DenoiseResult filled = cut_pursuit::solve(
        *first_.frame.graph(), {settled, {}, tolerance_ * kSlight}, {.monitor = unit_.monitor});
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (!is_observed_[row]) values[row] = filled.values[row];
    }
  }

  const Unit& unit_;
  View& input_;
  const Survey& survey_;
  const Survey::Part& part_;
  const Region& first_;
  std::size_t coordinate_;
  double tolerance_;
  Rows core_;
  double rounding_ = 0;
  /// For the rows of the first region.
  std::vector<bool> is_observed_;
  Bracket known_;
};

}  // namespace

Survey::Part Survey::load(View& input, Patch patch) const {
  std::vector<std::string> names = options.columns;
  for (const char* option : {"row_weights", "sparsity_weights"}) {
    if (options.settings.has(option)) names.push_back(options.settings.text(option));
  }
  Region region = input.load(std::move(patch), names);
  input.link(region);
  Problem problem = prepare(region.frame, options, moments);
  problem.strength = strength;
  return {std::move(region), std::move(problem)};
}

Proven prove_tile(const Unit& unit, View& input, const Survey& survey, const Survey::Part& first,
                  std::size_t coordinate, double tolerance) {
  return Prover(unit, input, survey, first, coordinate, tolerance).prove();
}

}  // namespace cloudcut::denoise_stage
