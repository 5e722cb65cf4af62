// The steps in tiles. Each tile is segmented with its halo, and its own rows make fragments, which
// are then joined in rounds. For a `size`, each tile first tells how many segments it would have at
// any strength.

#include <cloudcut/core/participants.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/segment/contacts.hpp>
#include <cloudcut/stages/segment/seams.hpp>
#include <cloudcut/stages/segment/survey_strength.hpp>

namespace cloudcut::segment_stage {
namespace {

using namespace tiles;

void segment_tile(Unit& unit, View& input) {
  const Settings& settings = unit.settings;
  const Surroundings around(input, unit.index);
  std::optional<SegmentColumns> columns;
  if (!settings.has("size")) columns = columns_around(unit, input, around, {});
  const Column weighted = columns ? columns->weighted : kept_columns(unit);
  const std::vector<std::string> names =
      columns ? columns->columns.names() : measured_columns(unit);
  const std::vector<Segmentation> levels = segment_rows(
      around.region.frame, weighted, names, settings, tile_strengths(unit), unit.monitor);
  store_fragments(unit, kSolved, around, weighted, levels);

  StageContext context{settings, {}, unit.monitor};
  report_solver(context, "cut_pursuit", levels[0].strength, levels[0].certificate);
  unit.summary.set("columns", names);
  for (const auto& [key, value] : context.summary) {
    // The objective is for the joining to tell.
    if (key != "objective") unit.summary.set(key, value);
  }
}

/// The rounds after the first do nothing unless its joining has asked for them.
bool takes_place(const Unit& unit, const Round& round) {
  return &round == &kSolved || unit.notes_of(kSolved.joining).find("with seams") != nullptr;
}

template <const Round& kRound>
void make_fragments(Unit& unit) {
  if (!takes_place(unit, kRound)) return unit.send(Frame(), {}, unit.scratch.layout().tiles);
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) {
    store_no_fragments(unit, kRound, unit.index);
  } else if (&kRound == &kSolved) {
    segment_tile(unit, input);
  } else {
    (&kRound == &kDivided ? divide_fragments : redraw_sketch)(unit, input, tile_strengths(unit)[0]);
  }
  send_ends(unit, kRound);
}

template <const Round& kRound>
void pair_fragments(Unit& unit) {
  if (takes_place(unit, kRound)) list_contacts(unit, kRound, unit.index);
}

/// Makes this the result of the first level.
Joined::Joins conclude(Unit& unit, const Joined& joined) {
  const SizesReached& reached = joined.reached();
  unit.summary.set("strength", reached.strength);
  unit.summary.set("objective", joined.objective());
  unit.summary.set("components", reached.count);
  report_sizes(unit.settings, reached,
               unit.settings.has("size") ? measured_columns(unit) : std::vector<std::string>(),
               unit.summary, unit.monitor);
  unit.notes.set("total", reached.count);
  return joined.store();
}

void join_solved(Unit& unit) {
  // This brings what a release has left up to date.
  for (Index tile = 0; tile < unit.scratch.layout().tiles; ++tile) contacts_of(unit, kSolved, tile);
  unit.notes.set("by tile", true);
  const std::vector<double> strengths = tile_strengths(unit);
  const Joined first =
      unit.settings.has("size") ? joined_for_size(unit) : Joined(unit, {kSolved, strengths[0]});
  if (may_mend_seams(unit.settings) && has_seams(first)) {
    return unit.notes.set("with seams", first.objective());
  }
  Joined::Joins finer = conclude(unit, first);
  if (strengths.size() == 1) return;
  std::vector objectives = {first.objective()};
  std::vector counts = {static_cast<std::int64_t>(first.reached().count)};
  for (std::size_t l = 1; l < strengths.size(); ++l) {
    const Joined level(unit, {kSolved, strengths[l], false, l, finer});
    finer = level.store();
    objectives.push_back(level.objective());
    counts.push_back(static_cast<std::int64_t>(level.reached().count));
  }
  unit.summary.set("level_objectives", objectives);
  unit.summary.set("level_components", counts);
}

void join_divided(Unit& unit) {
  if (takes_place(unit, kDivided)) sketch_survey(unit, tile_strengths(unit)[0]);
}

/// Keeps the first round's segments if those were better after all.
void join_redrawn(Unit& unit) {
  if (!takes_place(unit, kRedrawn)) return;
  const double strength = tile_strengths(unit)[0];
  const Joined redrawn(unit, {kRedrawn, strength});
  if (redrawn.objective() < unit.notes_of(kSolved.joining).at("with seams").as<double>()) {
    unit.notes.set("is redrawn", true);
    conclude(unit, redrawn);
  } else {
    conclude(unit, Joined(unit, {kSolved, strength}));
  }
}

void number(Unit& unit) {
  View input = unit.input();
  const Region tile = input.load(input.cells_of(unit.index));
  if (tile.slots.empty()) return unit.store(input, Frame(), {});
  const Values notes = unit.notes_of((takes_place(unit, kRedrawn) ? kRedrawn : kSolved).joining);
  const Round& round = notes.find("is redrawn") != nullptr ? kRedrawn : kSolved;
  const bool is_released = unit.notes_of(kSolved.joining).find("by tile") == nullptr;
  const bool is_vast = !std::in_range<std::int32_t>(notes.at("total").as<std::int64_t>());
  const FragmentFile own(unit, round, unit.index);
  Frame result = tile.frame;
  Mask takes_part = left_out_of(tile.frame);
  takes_part.resize(tile.slots.size(), 0);
  for (auto& flag : takes_part) flag ^= 1;
  const Where taking_part(std::move(takes_part));
  for (std::size_t l = 0; l < level_count(unit.settings); ++l) {
    const Buffer<std::int64_t> segments = is_released
                                              ? segments_as_released(unit, l)
                                              : JoinedTile(unit, round, l, unit.index).segments();
    Buffer<std::int64_t> labels;
    for (const std::int32_t fragment : own.of_rows(l)) {
      labels.push_back(fragment < 0 ? -1 : segments[fragment]);
    }
    taking_part.assign(result, level_name(unit.settings.text("output"), l),
                       Column(std::move(labels)).as(is_vast ? Type::int64 : Type::int32));
  }
  unit.store(input, changes(tile.frame, result, {0, result.rows()}), tile.slots);
}

template <const Round& kRound>
void add_round(std::vector<Step>& steps, void (*join)(Unit&), const char* frees = "") {
  steps.insert(steps.end(),
               {{kRound.making, Over::tiles, make_fragments<kRound>, Leaves::shuffle, frees},
                {kRound.pairing, Over::tiles, pair_fragments<kRound>},
                {kRound.joining, Over::survey, join}});
}

std::vector<Step> steps(const Settings& settings) {
  std::vector<Step> all = {{"choosing", Over::survey, choose_strength}};
  if (settings.has("size")) {
    all = {{"scaling", Over::survey, scale_cues},
           {"measuring", Over::tiles, measure_counts},
           {"aiming", Over::survey, aim_at_size}};
  }
  add_round<kSolved>(all, join_solved, settings.has("size") ? kKeptColumns : "");
  if (may_mend_seams(settings)) {
    add_round<kDivided>(all, join_divided);
    add_round<kRedrawn>(all, join_redrawn, kKeptColumns);
  }
  all.push_back({"numbering", Over::tiles, number, Leaves::rows});
  return all;
}

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  return settings.has("table") || settings.has("adjacency")
             ? "`table` and `adjacency` need all rows at once"
             : "";
}

}  // namespace

extern const Streaming kStreaming{.steps = steps, .obstacle = obstacle, .keys = kSolverKeyRules};

}  // namespace cloudcut::segment_stage
