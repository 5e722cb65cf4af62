#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/solvers/problems/smooth/solve.hpp>
#include <cloudcut/stages/common/feature_halo.hpp>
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

Frame taking_part(const Frame& frame, const Settings& settings) {
  const Frame rows = only(frame, participants_of(frame));
  return only(rows, rows_to_smooth(rows, settings));
}

void list_classes(Unit& unit) {
  View input = unit.input();
  save_classes(unit, "listing",
               taking_part(input.load(input.cells_of(unit.index)).frame, unit.settings));
}

/// The problem depends on how many classes there are, so every solve gets a row of each of the
/// survey's, with no edges.
Frame with_all_classes(const Unit& unit, const Frame& frame) {
  Frame classes = Table(unit.path("choosing", 0)).frame();
  if (classes.rows() == 0) return frame;
  // With a place, they would change the features of the points there.
  if (unit.settings.flag("learn")) {
    classes.set(own_name(classes, "x"), Column(Buffer<double>(classes.rows(), NAN)));
  }
  Frame padded = concatenate({frame, classes});
  if (!frame.graph()) return padded;
  const Graph& graph = *frame.graph();
  GraphLayout layout = graph.layout();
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

void count_rows(Unit& unit) {
  View input = unit.input();
  const Frame own = taking_part(input.load(input.cells_of(unit.index)).frame, unit.settings);
  if (own.rows() == 0) return;
  const ClassScores scores = scores_in(with_all_classes(unit, own), unit.settings);
  unit.notes.set("names", scores.names());
  unit.notes.set("rows", rows_of_each_class(scores, {0, own.rows()}));
}

/// Leaves no recipe if there is nothing to learn.
void plan_learning(Unit& unit) {
  View input = unit.input();
  Learning learning;
  for (const Index tile : filled_tiles(input)) {
    const Values notes = unit.notes_of("counting", tile);
    if (notes.find("names") == nullptr) continue;
    learning.names = notes.at("names").as<std::vector<std::string>>();
    learning.rows_of_class.resize(learning.names.size());
    std::ranges::transform(learning.rows_of_class, notes.at("rows").as<std::vector<double>>(),
                           learning.rows_of_class.begin(), std::plus());
  }
  if (learning.names.size() > 1) {
    learning.plan(taking_part(sample_rows(input), unit.settings), unit.settings, unit.monitor);
  }
  save_record(unit, "plan", std::move(learning));
}

/// The tile with its halo and a row of each class. With no recipe, the halo is the graph's alone.
HaloRegion with_halo(const Unit& unit, View& input, const Recipe& recipe) {
  HaloRegion around = load_with_halo(
      unit, input, recipe, [&](const Frame& rows) { return taking_part(rows, unit.settings); },
      input.with_halo(unit.index));
  around.region.frame = with_all_classes(unit, around.region.frame);
  return around;
}

void sample_examples(Unit& unit) {
  View input = unit.input();
  const auto learning = load_record<Learning>(unit, "plan");
  classify::Examples examples;
  if (learning.names.size() > 1 && input.tiles()[unit.index].rows > 0) {
    const auto [region, ground] = with_halo(unit, input, learning.recipe);
    Frame frame = region.frame;
    Rows own = region.rows_of(unit.index);
    const auto keep = [&](const std::shared_ptr<const Participants>& participants) {
      own = participants ? participants->within(own) : own;
      frame = only(frame, participants);
    };
    keep(participants_of(frame));
    keep(rows_to_smooth(frame, unit.settings));
    examples = learning.examples_in(Description(frame, learning.recipe, ground, unit.monitor),
                                    scores_in(frame, unit.settings), own);
  }
  save_record(unit, "examples", std::move(examples), unit.index);
}

void learn_survey(Unit& unit) {
  auto learning = load_record<Learning>(unit, "plan");
  classify::Examples examples;
  for (std::size_t tile = 0; tile < unit.scratch.layout().tiles; ++tile) {
    examples.add(load_record<classify::Examples>(unit, "examples", tile));
  }
  if (learning.names.size() > 1) learning.learn(std::move(examples), unit.summary, unit.monitor);
  save_record(unit, "learnt", std::move(learning));
}

void solve(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return unit.store(input, Frame(), {});
  const Learning learning =
      unit.settings.flag("learn") ? load_record<Learning>(unit, "learnt") : Learning();
  const HaloRegion around = with_halo(unit, input, learning.recipe);
  const Region& region = around.region;
  const Tutor tutor{learning, around.ground};
  Settings settings = unit.settings;
  settings.replace("strength", unit.notes_of("choosing").at("strength"));
  const Rows core = region.rows_of(unit.index);
  StageContext context{settings, {region.frame}, unit.monitor};
  const auto participants = participants_of(region.frame);
  ClassCounts counts;
  const Frame smoothed = run_on(participants, context, GraphUse::needs, [&](StageContext& inner) {
    return smooth_labels(inner, participants ? participants->within(core) : core, counts, &tutor);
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

std::vector<Step> steps(const Settings& settings) {
  std::vector<Step> all = {{"listing", Over::tiles, list_classes},
                           {"choosing", Over::survey, choose},
                           {"solving", Over::tiles, solve, Leaves::rows},
                           {"concluding", Over::survey, conclude}};
  if (!settings.flag("learn")) return all;
  all.insert(all.begin() + 2, {{"counting", Over::tiles, count_rows},
                               {"planning", Over::survey, plan_learning},
                               {"sampling", Over::tiles, sample_examples},
                               {"learning", Over::survey, learn_survey}});
  return all;
}

}  // namespace

extern const Streaming kStreaming{.steps = steps, .keys = kSolverKeyRules};

}  // namespace cloudcut::smooth_stage
