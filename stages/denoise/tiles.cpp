#include <cloudcut/solvers/problems/denoise/problem.hpp>
#include <cloudcut/stages/common/penalty_options.hpp>
#include <cloudcut/stages/common/streamings.hpp>
#include <cloudcut/stages/denoise/columns.hpp>
#include <cloudcut/stages/denoise/proof.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::tiled {
namespace {

using namespace tiles;

/// In standard deviations.
constexpr double kDefaultTolerance = 0.01;

bool is_sparse(const Settings& settings) { return sparsity_of(settings) > 0; }

/// Whether each coordinate has the problem of denoise_problem.hpp, before any bounds clip it.
bool is_plain(const Settings& settings) {
  return settings.text("norm") == "l1" && !is_sparse(settings);
}

/// Empty if there can be a proof.
std::string against_proof(const Settings& settings) {
  if (settings.text("norm") != "l1") return "the Euclidean norm is not monotone";
  const bool is_exact =
      (settings.text("solver") == "auto" || settings.text("solver") == "cut_pursuit") &&
      settings.text("preconditioner") == "auto" && !is_sparse(settings) &&
      !settings.has("max_iterations");
  return is_exact ? "" : "it takes cut pursuit, with no `sparsity` and no `max_iterations`";
}

bool proves(const Unit& unit) {
  const TileOptions& options = unit.scratch.options;
  return (options.tolerance || !options.halo) && against_proof(unit.settings).empty();
}

void measure(Unit& unit) {
  View input = unit.input();
  const std::vector<std::string> names = unit.settings.texts("column");
  const Region tile = input.load(input.cells_of(unit.index), names);
  if (!tile.slots.empty()) note_moments(unit, tile.frame.numbers(names), input.outside(tile));
}

void choose(Unit& unit) {
  add_up_moments(unit, "measuring");
  std::optional<double> strength = unit.settings.optional_number("strength");
  View input = unit.input();
  const Frame sample = strength ? Frame() : sample_of(unit, input);
  if (sample.rows() > 0) {
    const SurveyProblem problem(unit.settings, moments_in(unit.notes), 0);
    const Graph& graph = *sample.graph();
    const Column masses = read_masses(sample, unit.settings);
    StageContext context{unit.settings, {}, unit.monitor};
    strength = automatic_strength(context, graph, problem.signals(sample, graph.layout().outside),
                                  masses.values<double>());
    unit.summary = context.summary;
  }
  unit.notes.set("strength", strength.value_or(0));
}

/// Runs the stage itself on the region, in the survey's units.
std::vector<Buffer<double>> solve_freely(Unit& unit, const SurveyProblem& problem,
                                         const Region& region, std::span<const Signal> signals) {
  const std::size_t width = signals.size();
  Buffer<double> observed(region.slots.size() * width);
  for (std::size_t i = 0; i < observed.size(); ++i)
    observed[i] = signals[i % width].observed[i / width];
  const std::vector<std::string> name = {unit.settings.texts("column")[0] + " (scaled)"};
  Frame frame = region.frame;
  frame.set(name[0], Column(std::move(observed), width));

  Settings settings = unit.settings;
  settings.replace("column", name);
  settings.replace("normalize", "none");
  settings.replace("strength", problem.strength());
  for (const char* option : {"output", "where", "lower", "upper"}) settings.replace(option, {});
  std::vector<Frame> inputs;
  inputs.push_back(std::move(frame));
  const Pass pass = unit.run(std::move(inputs), settings);
  keep_solver_keys(unit, pass.summary);
  unit.summary.set("tile_error_bound", Value());

  const std::span values = pass.frame.at(name[0]).values<double>();
  std::vector solutions(width, Buffer<double>(region.slots.size()));
  for (std::size_t i = 0; i < values.size(); ++i) solutions[i % width][i / width] = values[i];
  return solutions;
}

std::vector<Buffer<double>> solve_with_proof(Unit& unit, View& input, const SurveyProblem& problem,
                                             const Region& region,
                                             std::span<const Signal> signals) {
  std::vector<Buffer<double>> solutions;
  Proven all;
  bool is_short = false;
  for (std::size_t c = 0; c < signals.size(); ++c) {
    const double tolerance = unit.scratch.options.tolerance.value_or(
        kDefaultTolerance * problem.moments(c).unit() / signals[c].unit);
    Proven proven = prove_tile(unit, input, problem, region, c, tolerance);
    is_short = is_short || proven.bound > tolerance;
    all.bound = std::max(all.bound, proven.bound);
    all.iterations = std::max(all.iterations, proven.iterations);
    all.converged = all.converged && proven.converged;
    solutions.push_back(std::move(proven.values));
  }
  unit.summary.set("solver", "cut_pursuit");
  unit.summary.set("strength", problem.strength());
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

std::vector<Signal> bounded_signals(const SurveyProblem& problem, const Frame& frame,
                                    std::span<const Index> outside) {
  std::vector<Signal> signals = problem.signals(frame, outside);
  for (Signal& signal : signals) {
    signal.lower = problem.settings().optional_number("lower").value_or(signal.lower);
    signal.upper = problem.settings().optional_number("upper").value_or(signal.upper);
    if (is_sparse(problem.settings())) uncentre(signal);
  }
  return signals;
}

/// For the tile's own rows. Bounds that are the same for all rows only clip the solution.
std::vector<Buffer<double>> solve_tile(Unit& unit, View& input, const SurveyProblem& problem) {
  const Region region = problem.load(input, input.with_halo(unit.index, proves(unit) ? 1 : 2));
  const std::vector<Signal> signals =
      bounded_signals(problem, region.frame, region.frame.graph()->layout().outside);
  std::vector<Buffer<double>> solutions =
      proves(unit) ? solve_with_proof(unit, input, problem, region, signals)
                   : solve_freely(unit, problem, region, signals);
  const Rows core = region.rows_of(unit.index);
  const Column masses = read_masses(region.frame, unit.settings);
  double objective = 0;
  for (std::size_t c = 0; c < signals.size(); ++c) {
    const Signal& signal = signals[c];
    Buffer<double>& x = solutions[c];
    for (double& value : x) {
      value = std::clamp(value, signal.normalized(signal.lower), signal.normalized(signal.upper));
    }
    objective += objective_of(region, core,
                              {signal.observed, masses.values<double>(), problem.strength()}, x);
    x.resize(core.end);
    x.erase(x.begin(), x.begin() + static_cast<std::ptrdiff_t>(core.begin));
  }
  if (is_plain(unit.settings)) unit.summary.set("objective", objective);
  return solutions;
}

void solve(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return unit.store(input, Frame(), {});
  const Settings& settings = unit.settings;
  const Values chosen = unit.notes_of("choosing");
  const SurveyProblem problem(settings, moments_in(chosen), chosen.at("strength").as<double>());
  const std::vector<Buffer<double>> solutions = solve_tile(unit, input, problem);

  const Region tile = input.load(input.cells_of(unit.index));
  StageContext context{settings, {tile.frame}, unit.monitor};
  const Where where(context);
  write_outputs(
      context.input(), settings, where,
      join_solutions(tile.frame.numbers(settings.texts("column")),
                     bounded_signals(problem, tile.frame, input.outside(tile)), solutions));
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
          {"solving", Over::tiles, solve, Leaves::rows},
          {"concluding", Over::survey, conclude}};
}

std::string obstacle(const Settings& settings, const TileOptions& options) {
  if (std::string reason = unless_without_regions(settings); !reason.empty()) return reason;
  const std::string reason = options.tolerance ? against_proof(settings) : "";
  return reason.empty()
             ? ""
             : fmt::format("there is no proof of a `tolerance`, since {}; give a `halo` alone",
                           reason);
}

double working_bytes(const Settings& settings, const Frame& pattern, double edges) {
  double width = 0;
  for (const std::string& name : settings.texts("column")) {
    width += pattern.find(name) != nullptr ? static_cast<double>(pattern.at(name).width()) : 1;
  }
  const double coupled = settings.text("norm") == "euclidean" ? width : 1;
  const double per_edge = against_proof(settings).empty()             ? 42
                          : settings.text("preconditioner") == "auto" ? 70
                                                                      : 95;
  return 32 * width + coupled * (70 + per_edge * edges);
}

}  // namespace

const Streaming kDenoise{.steps = steps, .obstacle = obstacle, .working_bytes = working_bytes};

}  // namespace cloudcut::tiled
