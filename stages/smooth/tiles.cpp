#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/solvers/problems/smooth/solve.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/common/tile_statistics.hpp>
#include <cloudcut/stages/smooth/labels.hpp>

#include <cmath>
#include <set>

namespace cloudcut::smooth_stage {
namespace {

using namespace tiles;

/// A row for each label in a column of one value a row, and one for all that are not whole.
Frame one_of_each(const Frame& frame, const Settings& settings) {
  const std::vector<std::string> names = settings.texts("column");
  std::vector<Index> rows;
  if (frame.rows() == 0 || names.size() > 1 || frame.at(names[0]).width() > 1) return Frame();
  frame.at(names[0]).visit([&](auto labels) {
    std::set<double> seen;
    for (Index row = 0; row < labels.size() && seen.size() <= 2 * smooth::kMostClasses; ++row) {
      const auto label = static_cast<double>(labels[row]);
      if (std::isnan(label)) continue;
      if (seen.insert(label == std::rint(label) ? label : 0.5).second) rows.push_back(row);
    }
  });
  return frame.take(rows);
}

void save_classes(const Unit& unit, const std::string& step, const Frame& frame) {
  TableWriter table(unit.path(step, unit.index));
  table.add(one_of_each(frame, unit.settings));
  table.commit();
}

void list_classes(Unit& unit) {
  View input = unit.input();
  Frame frame = input.load(input.cells_of(unit.index)).frame;
  if (const auto part = participants_of(frame)) frame = frame.take(part->rows);
  if (const auto part = rows_to_smooth(frame, unit.settings)) frame = frame.take(part->rows);
  save_classes(unit, "listing", frame);
}

/// The problem depends on how many classes there are, so every solve gets a row of each of the
/// survey's, with no edges.
Frame with_all_classes(const Unit& unit, const Frame& frame) {
  const Frame classes = Table(unit.path("choosing", 0)).frame();
  if (classes.rows() == 0) return frame;
  const Graph& graph = *frame.graph();
  GraphLayout layout = graph.layout();
  Frame padded = concatenate({frame, classes});
  for (auto row = static_cast<Index>(frame.rows()); row < padded.rows(); ++row) {
    layout.order.push_back(row);
  }
  padded.set_graph(std::make_shared<Graph>(
      padded.rows(), Buffer<Edge>(graph.edges().begin(), graph.edges().end()),
      Buffer<double>(graph.weights().begin(), graph.weights().end()), std::move(layout)));
  return padded;
}

void choose(Unit& unit) {
  Frame classes;
  for (std::size_t tile = 0; tile < unit.scratch.layout().tiles; ++tile) {
    classes = one_of_each(concatenate({Table(unit.path("listing", tile)).frame(), classes}),
                          unit.settings);
  }
  save_classes(unit, "choosing", classes);
  unit.notes.set("strength", unit.settings.optional_number("strength").value_or(0));
  if (unit.settings.optional_number("strength")) return;
  View input = unit.input();
  if (const Frame sample = sample_of(unit, input); sample.rows() > 0) {
    StageContext context{unit.settings, {with_all_classes(unit, sample)}, unit.monitor};
    ClassCounts unused;
    smooth_labels(context, {}, unused);
    unit.notes.set("strength", context.summary.at("strength"));
  }
}

void solve(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return unit.store(input, Frame(), {});
  Region region = input.load(input.with_halo(unit.index));
  input.link(region);
  region.frame = with_all_classes(unit, region.frame);
  Settings settings = unit.settings;
  settings.replace("strength", unit.notes_of("choosing").at("strength"));
  const Rows core = region.rows_of(unit.index);
  StageContext context{settings, {region.frame}, unit.monitor};
  const auto participants = participants_of(region.frame);
  ClassCounts counts;
  const Frame smoothed = run_on(participants, context, GraphUse::needs, [&](StageContext& inner) {
    return smooth_labels(inner, participants ? participants->within(core) : core, counts);
  });
  unit.notes.set("classes", counts.names);
  unit.notes.set("rows", counts.rows);
  unit.notes.set("lost", counts.lost);
  unit.notes.set("noise points", counts.noise_points);
  unit.keep_keys_despite_halo(context.summary);
  for (const char* count : {"selected", "changed", "changes"}) {
    if (const Value* value = context.summary.find(count)) unit.summary.set(count, *value);
  }
  unit.store(input, changes(region.frame, smoothed, core), region.slots_of(unit.index));
}

void conclude(Unit& unit) {
  ClassCounts counts;
  for (std::size_t tile = 0; tile < unit.scratch.layout().tiles; ++tile) {
    const Values notes = unit.notes_of("solving", tile);
    if (notes.find("classes") == nullptr) continue;
    const auto& names = notes.at("classes").as<std::vector<std::string>>();
    for (std::size_t k = 0; k < names.size(); ++k) {
      counts.add(names[k], notes.at("rows").as<std::vector<double>>()[k],
                 notes.at("lost").as<std::vector<double>>()[k]);
    }
    counts.noise_points += notes.at("noise points").as<std::int64_t>();
  }
  counts.report(unit.summary, unit.monitor);
}

std::vector<Step> steps(const Settings& /*settings*/) {
  return {{"listing", Over::tiles, list_classes},
          {"choosing", Over::survey, choose},
          {"solving", Over::tiles, solve, Leaves::rows},
          {"concluding", Over::survey, conclude}};
}

}  // namespace

extern const Streaming kStreaming{.steps = steps, .keys = kSolverKeyRules};

}  // namespace cloudcut::smooth_stage
