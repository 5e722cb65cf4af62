// Every tile solves its part of the survey's problem, in the survey's units and at its strength.

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/stages/common/regions.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/common/tile_statistics.hpp>
#include <cloudcut/stages/denoise/proof.hpp>
#include <cloudcut/stages/denoise/stripes.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::denoise_stage {
namespace {

using namespace tiles;

/// In standard deviations.
constexpr double kDefaultTolerance = 0.01;
/// Likewise. Values that were solved on different halos are one value if they are this close.
constexpr double kSameValue = 1e-9;

void measure(Unit& unit) {
  View input = unit.input();
  const std::vector<std::string> names = unit.settings.texts("column");
  const Region tile = input.load(input.cells_of(unit.index), names);
  if (!tile.slots.empty()) note_moments(unit, tile.frame, names, input.outside(tile));
}

/// A few cells from all over the survey, with their edges.
void check_lines(const Unit& unit, View& input, const Options& options) {
  constexpr std::size_t kCheckedRows = 16384;
  const std::size_t cell_rows = input.layout().cell_rows;
  std::size_t rows = 0;
  for (const TileInfo& tile : input.tiles()) rows += tile.rows;
  const std::size_t stride = std::max<std::size_t>(rows / kCheckedRows, 16);
  Patch patch;
  std::size_t next = stride / 2;
  for (Index tile = 0; tile < input.tiles().size(); ++tile) {
    const std::size_t cells = block_count(input.tiles()[tile].slots, cell_rows);
    for (; next < cells; next += stride) patch.push_back({tile, static_cast<Index>(next)});
    next -= cells;
  }
  Region region = input.load(std::move(patch));
  if (region.slots.empty()) return;
  input.link(region);
  note_stripes(region.frame, options, unit.monitor);
}

void choose(Unit& unit) {
  add_up_moments(unit, "measuring");
  const Options options(unit.settings);
  View input = unit.input();
  if (unit.settings.flag("check_lines")) check_lines(unit, input, options);
  const Frame sample = options.strength ? Frame() : sample_of(unit, input);
  unit.notes.set("strength", options.strength.value_or(0));
  if (sample.rows() == 0) return;
  StageContext context{unit.settings, {}, unit.monitor};
  const Problem problem = prepare(sample, options, moments_in(unit.notes));
  unit.notes.set("strength", automatic_strength(context, options, problem));
  unit.summary = context.summary;
}

Solutions solve_with_halo(Unit& unit, const Survey& survey, Survey::Part& part) {
  StageContext context{unit.settings, {part.region.frame}, unit.monitor};
  Solutions solutions = solve(context, survey.options, part.problem);
  unit.keep_keys_despite_halo(context.summary);
  unit.summary.set("tile_error_bound", Value());
  return solutions;
}

Solutions solve_with_proof(Unit& unit, View& input, const Survey& survey,
                           const Survey::Part& part) {
  Solutions solutions;
  Proven all;
  bool is_short = false;
  for (std::size_t c = 0; c < survey.moments.size(); ++c) {
    const Signal& signal = part.problem.signals[c];
    const double tolerance = unit.scratch.options.tolerance.value_or(
        kDefaultTolerance * survey.moments[c].unit() / signal.unit);
    Proven proven = prove_tile(unit, input, survey, part, c, tolerance);
    is_short = is_short || proven.bound > tolerance;
    all.bound = std::max(all.bound, proven.bound);
    all.iterations = std::max(all.iterations, proven.iterations);
    all.converged = all.converged && proven.converged;
    // Bounds that are the same for all rows only clip the solution.
    const Penalty& bounds = part.problem.penalty;
    for (double& x : proven.values) {
      x = std::clamp(x, signal.normalized(bounds.lower), signal.normalized(bounds.upper));
    }
    solutions.push_back(std::move(proven.values));
  }
  unit.summary.set("solver", "cut_pursuit");
  unit.summary.set("strength", survey.strength);
  unit.summary.set("objective", Value());
  unit.summary.set("gap", Value());
  unit.summary.set("iterations", all.iterations);
  unit.summary.set("converged", all.converged && !is_short);
  unit.summary.set("tile_error_bound", all.converged ? Value(all.bound) : Value());
  if (is_short) unit.notes.set("short", all.bound);
  return solutions;
}

/// The tile's share. An edge to another tile counts half, with the far value as found here.
double objective_of(const Region& region, Rows core, const DenoiseProblem& problem,
                    std::span<const double> x) {
  double total = 0;
  for (std::size_t row = core.begin; row < core.end; ++row) {
    const double misfit = x[row] - problem.observed[row];
    if (problem.mass(row) > 0) total += problem.mass(row) * misfit * misfit / 2;
  }
  const Graph& graph = *region.frame.graph();
  const auto share = [&](Index row) { return row >= core.begin && row < core.end ? 0.5 : 0; };
  for (std::size_t e = 0; e < graph.edge_count(); ++e) {
    const auto [u, v] = graph.edges()[e];
    const double step = std::abs(x[u] - x[v]);
    if (step > 0) total += problem.strength * graph.weight(e) * (share(u) + share(v)) * step;
  }
  return total;
}

/// The tile's share of the connected regions of one value: those whose first row it holds, as far
/// as its halo shows.
std::size_t components_in(const Graph& graph, Rows core, std::span<const double> x, double unit) {
  const Components parts = connected_components(graph, [&](std::size_t e) {
    const auto [u, v] = graph.edges()[e];
    return graph.weight(e) > 0 && std::abs(x[u] - x[v]) <= kSameValue * unit;
  });
  std::vector<bool> is_seen(parts.count);
  std::size_t count = 0;
  for (std::size_t row = 0; row < core.end; ++row) {
    const Index part = parts.of_vertex[row];
    count += row >= core.begin && !is_seen[part] && !std::isnan(x[row]) ? 1 : 0;
    is_seen[part] = true;
  }
  return count;
}

void report_share(Unit& unit, const Survey& survey, const Survey::Part& part,
                  const Solutions& solutions) {
  const Rows core = part.region.rows_of(unit.index);
  double objective = 0;
  std::size_t components = 0;
  for (std::size_t c = 0; c < solutions.size(); ++c) {
    const Signal& signal = part.problem.signals[c];
    objective += objective_of(part.region, core, part.problem.plain(signal), solutions[c]);
    components += components_in(*part.problem.graph, core, solutions[c],
                                survey.moments[c].unit() / signal.unit);
  }
  if (survey.options.is_plain()) unit.summary.set("objective", objective);
  // The other solvers stop short of the optimum, where no two values are quite the same.
  const bool is_exact = survey.options.against_proof().empty();
  unit.summary.set("components", is_exact ? Value(components) : Value());
}

void solve_tile(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return unit.store(input, Frame(), {});
  const Values chosen = unit.notes_of("choosing");
  const Survey survey{Options(unit.settings), moments_in(chosen),
                      chosen.at("strength").as<double>()};
  const TileOptions& asked = unit.scratch.options;
  const bool proves = (asked.tolerance || !asked.halo) && survey.options.against_proof().empty();

  Survey::Part part = survey.load(input, input.with_halo(unit.index, proves ? 1 : 2));
  const Solutions solutions =
      proves ? solve_with_proof(unit, input, survey, part) : solve_with_halo(unit, survey, part);
  report_share(unit, survey, part, solutions);

  const Region tile = input.load(input.cells_of(unit.index));
  StageContext context{unit.settings, {tile.frame}, unit.monitor};
  write_back(context.input(), survey.options, Where(context), part.problem, solutions,
             part.region.rows_of(unit.index).begin);
  for (const auto& [key, value] : context.summary) unit.summary.set(key, value);
  unit.store(input, changes(tile.frame, context.input(), {0, tile.slots.size()}), tile.slots);
}

void conclude(Unit& unit) {
  std::size_t count = 0;
  double bound = 0;
  for (std::size_t tile = 0; tile < unit.scratch.layout().tiles; ++tile) {
    const Values notes = unit.notes_of("solving", tile);
    if (const Value* reached = notes.find("short")) {
      ++count;
      bound = std::max(bound, reached->as<double>());
    }
  }
  if (count == 0) return;
  unit.monitor.warn(
      fmt::format("memory stopped the halos of {} of {} tiles short of the tolerance, at a proven "
                  "bound of {:.3g}; more --memory lets them grow",
                  count, unit.scratch.layout().tiles, bound));
}

std::vector<Step> steps(const Settings& /*settings*/) {
  return {{"measuring", Over::tiles, measure},
          {"choosing", Over::survey, choose},
          {"solving", Over::tiles, solve_tile, Leaves::rows},
          {"concluding", Over::survey, conclude}};
}

std::string obstacle(const Settings& settings, const TileOptions& options) {
  if (std::string reason = regions_obstacle(settings); !reason.empty()) return reason;
  const std::string reason = options.tolerance ? Options(settings).against_proof() : "";
  return reason.empty()
             ? ""
             : fmt::format("there is no proof of a `tolerance`, since {}; give a `halo` alone",
                           reason);
}

std::string bound_unit(const Settings& settings) {
  return Options(settings).normalizes ? "standard deviations" : "";
}

}  // namespace

extern const Streaming kStreaming{
    .steps = steps, .obstacle = obstacle, .keys = kSolverKeyRules, .bound_unit = bound_unit};

}  // namespace cloudcut::denoise_stage
