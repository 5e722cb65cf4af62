// One unit learns for the whole survey, from a lesson that the tiles gather. Each tile is then
// labelled with its halo.

#include <cloudcut/stages/classify/labelling.hpp>
#include <cloudcut/stages/classify/learning.hpp>
#include <cloudcut/stages/common/feature_halo.hpp>
#include <cloudcut/stages/common/noise_classes.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/common/tile_statistics.hpp>

namespace cloudcut::classify_stage {
namespace {

using tiles::load_record;
using tiles::Unit;
using tiles::View;

/// So many tiles tell how common the classes are. The others are described only if they have
/// labels.
constexpr std::size_t kTilesSampled = 32;

/// As a user knows it: by the name of its first file.
Frame named(Frame frame, const Unit& unit) {
  frame.metadata().path = unit.scratch.files[0];
  return frame;
}

void count_labels(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return;
  const Frame rows = named(input.load(input.cells_of(unit.index)).frame, unit);
  const std::string labels = labels_name(unit.settings, rows);
  const Frame own = participants_in(rows, unit.settings);
  save_record(unit, "tally", LabelTally::of(own, labels), unit.index);
  unit.notes.set("labels", labels);
}

void plan_survey(Unit& unit) {
  View input = unit.input();
  std::string labels;
  LabelTally tally;
  for (const Index tile : filled_tiles(input)) {
    labels = unit.notes_of("counting", tile).at("labels").as<std::string>();
    tally.add(load_record<LabelTally>(unit, "tally", tile), {unit.scratch.files[0]});
  }
  if (labels.empty()) throw DataError({unit.scratch.files[0]}, "there are no rows to learn from");
  const Frame sample = participants_in(named(sample_rows(input), unit), unit.settings);
  const Syllabus syllabus =
      plan_lessons(unit.settings, labels, std::move(tally), sample, unit.monitor);
  if (!syllabus.recipe.is_cloud()) {
    throw DataError({unit.scratch.files[0]},
                    "a table cannot be learnt from in tiles; save a model from a part of it");
  }
  save_record(unit, "syllabus", syllabus);
}

/// Calls work(context, scene, own) on the tile with its halo. Returns those, and what it made of
/// them.
template <class Work>
std::pair<tiles::Region, Frame> with_scene(Unit& unit, View& input, const Recipe& recipe,
                                           const Work& work) {
  tiles::HaloRegion around = load_with_halo(
      unit, input, recipe, [&](const Frame& rows) { return participants_in(rows, unit.settings); });
  StageContext context{unit.settings, {around.region.frame}, unit.monitor};
  std::size_t noise_points = 0;
  Frame result = on_participants(
      context, around.region.rows_of(unit.index), noise_points, [&](StageContext& inner, Rows own) {
        work(inner, Scene(inner.input(), recipe, around.ground, false, unit.monitor), own);
        return std::move(inner.input());
      });
  unit.notes.set("noise points", noise_points);
  return {std::move(around.region), std::move(result)};
}

void gather(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return;
  const auto syllabus = load_record<Syllabus>(unit, "syllabus");
  const Classes& classes = syllabus.tally.classes;
  const std::vector<Index> filled = filled_tiles(input);
  const std::size_t stride = filled.size() / kTilesSampled + 1;
  const bool is_sampled = (std::ranges::find(filled, unit.index) - filled.begin()) % stride == 0;
  const bool has_labels = std::ranges::any_of(
      load_record<LabelTally>(unit, "tally", unit.index).classes.names,
      [&](const auto& name) { return std::ranges::count(classes.names, name) > 0; });
  classify::Lesson lesson;
  if (is_sampled || has_labels) {
    classify::Counts counts = syllabus.tally.counts;
    counts.unlabelled = is_sampled ? counts.unlabelled / static_cast<double>(stride) : HUGE_VAL;
    with_scene(unit, input, syllabus.recipe, [&](StageContext& context, Scene scene, Rows own) {
      lesson = scene.lesson(classes.of(context.input(), syllabus.labels), own, counts, true,
                            unit.monitor);
    });
  }
  save_record(unit, "lesson", std::move(lesson), unit.index);
}

void learn_survey(Unit& unit) {
  View input = unit.input();
  if (!learns_from_input(unit.settings)) {
    const Frame sample = named(sample_rows(input), unit);
    return save_record(unit, "learnt", learn_elsewhere(unit.settings, sample, unit.monitor));
  }
  classify::Lesson lesson;
  for (const Index tile : filled_tiles(input)) {
    lesson.add(load_record<classify::Lesson>(unit, "lesson", tile));
  }
  save_record(unit, "learnt",
              learn(unit.settings, load_record<Syllabus>(unit, "syllabus"), std::move(lesson),
                    unit.monitor));
}

void label_tile(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return unit.store(input, Frame(), {});
  const Model model = load_record<Learnt>(unit, "learnt").model;
  const auto label = [&](StageContext& context, Scene scene, Rows own) {
    const Buffer<std::int32_t> known = learns_from_input(unit.settings)
                                           ? model.classes.of(context.input(), model.labels)
                                           : Buffer<std::int32_t>();
    Findings findings = label_rows(context, model, std::move(scene), known, own);
    // A table's row has another number in each tile.
    if (!model.recipe.is_cloud()) findings.places.clear();
    save_record(unit, "findings", std::move(findings), unit.index);
    unit.keep_keys_despite_halo(context.summary);
    if (const Value* count = context.summary.find("selected")) unit.summary.set("selected", *count);
  };
  const auto [region, result] = with_scene(unit, input, model.recipe, label);
  unit.store(input, tiles::changes(region.frame, result, region.rows_of(unit.index)),
             region.slots_of(unit.index));
}

void conclude_survey(Unit& unit) {
  View input = unit.input();
  Findings findings;
  std::size_t noise_points = 0;
  for (const Index tile : filled_tiles(input)) {
    findings.add(load_record<Findings>(unit, "findings", tile));
    noise_points += unit.notes_of("labelling", tile).at("noise points").as<std::int64_t>();
  }
  report_noise_points(noise_points, unit.summary, unit.monitor);
  report_findings(load_record<Learnt>(unit, "learnt").model, findings, unit.settings, unit.summary,
                  unit.monitor);
}

void save_model(Unit& unit) {
  load_record<Learnt>(unit, "learnt").save(unit.scratch.schedules[unit.node].outputs[unit.index]);
}

std::vector<tiles::Step> steps(const Settings& settings) {
  using tiles::Over;
  std::vector<tiles::Step> all;
  if (learns_from_input(settings)) {
    all = {{"counting", Over::tiles, count_labels},
           {"planning", Over::survey, plan_survey},
           {"sampling", Over::tiles, gather}};
  }
  all.push_back({"learning", Over::survey, learn_survey});
  all.push_back({"labelling", Over::tiles, label_tile, tiles::Leaves::rows});
  all.push_back({"concluding", Over::survey, conclude_survey});
  if (settings.has("save_model")) all.push_back({"saving", Over::outputs, save_model});
  return all;
}

/// A model does not grow with the survey.
bool appends(const Settings& /*settings*/) { return true; }

}  // namespace

extern const Streaming kStreaming{.steps = steps, .keys = kSolverKeyRules, .appends = appends};

}  // namespace cloudcut::classify_stage
