#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>

#include <numeric>

namespace cloudcut::tiles {
namespace {

/// A tile of a stage's output, all but the values of its columns.
struct Manifest {
  std::vector<std::string> names{};
  std::vector<std::int64_t> owners{};
  Buffer<std::uint8_t> kept{};
  Buffer<Box> boxes{};

  void write(TableWriter& table) const {
    std::array info{
        TileInfo{{}, kept.size(), static_cast<std::size_t>(std::ranges::count(kept, 1))}};
    for (const Box& box : boxes) info[0].box.add(box);
    table.notes().set("names", names);
    table.notes().set("owners", owners);
    table.add("kept", kept);
    table.add("boxes", boxes);
    table.add("info", info);
    table.commit();
  }
};

}  // namespace

Values Unit::notes_of(const std::string& step, std::size_t unit) const {
  std::optional<UnitRecord> record = scratch.record(node, step, unit);
  if (!record) throw DataError({scratch.folder}, "the scratch files are gone; run again");
  return std::move(record->notes);
}

Pass Unit::run(std::vector<Frame> inputs, const Settings& options) const {
  StageContext context{options, std::move(inputs), monitor};
  Frame frame = run_settled(*scratch.dag.nodes[node].stage, context);
  return {std::move(frame), std::move(context.summary)};
}

void Unit::store(View& input, const Frame& changed, std::span<const Slot> slots,
                 std::span<const std::string> removed) const {
  const std::size_t slot_count = input.tiles()[index].slots;
  const std::span boxes = input.boxes(index);
  Manifest manifest{input.names(index), input.owners(index), Buffer<std::uint8_t>(slot_count, 0),
                    Buffer<Box>(boxes.begin(), boxes.end())};
  Buffer<Index> row_of_slot(slot_count, 0);
  for (Index row = 0; row < slots.size(); ++row) {
    manifest.kept[slots[row].index] = 1;
    row_of_slot[slots[row].index] = row;
  }
  const Frame stored = slots.empty() ? Frame() : changed.take(row_of_slot);
  for (const std::string& name : stored.names()) {
    const std::size_t place = std::ranges::find(manifest.names, name) - manifest.names.begin();
    if (place == manifest.names.size()) manifest.names.push_back(name);
    manifest.owners.resize(manifest.names.size());
    manifest.owners[place] = static_cast<std::int64_t>(node);
  }
  for (const std::string& name : removed) {
    const auto found = std::ranges::find(manifest.names, name);
    manifest.owners.erase(manifest.owners.begin() + (found - manifest.names.begin()));
    manifest.names.erase(found);
  }
  TableWriter table(path("rows", index));
  table.add(stored);

  const Frame pattern = scratch.pattern();
  std::vector<std::string> axes;
  for (const std::string_view axis : kPositionRoles) axes.push_back(own_name(pattern, axis));
  const bool moves =
      std::ranges::any_of(axes, [&](const std::string& axis) { return has_name(stored, axis); });
  if (moves || slots.size() < input.tiles()[index].rows) {
    Region before = input.load(input.cells_of(index), axes_of(pattern));
    Buffer<Index> rows(before.slots.size());
    std::ranges::transform(before.slots, rows.begin(), &Slot::index);
    for (const std::string& axis : axes) {
      if (const Column* column = stored.find(axis)) before.frame.set(axis, column->take(rows));
    }
    const Buffer<Point> points = points_of(before.frame);
    const Buffer<RowId> ids = input.ids(before);
    std::ranges::fill(manifest.boxes, Box());
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (manifest.kept[rows[row]] == 0) continue;
      manifest.boxes[rows[row] / input.layout().cell_rows].add(points[row], ids[row]);
    }
  }
  manifest.write(table);
  show_stored();
}

void Unit::store(const Frame& rows, std::span<const RowId> ids,
                 std::span<const Copy> copies) const {
  const std::size_t cell_rows = scratch.layout().cell_rows;
  Manifest manifest{
      rows.names(), std::vector(rows.columns().size(), static_cast<std::int64_t>(node)),
      Buffer<std::uint8_t>(rows.rows(), 1), Buffer<Box>(block_count(rows.rows(), cell_rows))};
  const Buffer<Point> points = points_of(rows);
  for (std::size_t row = 0; row < points.size(); ++row) {
    manifest.boxes[row / cell_rows].add(points[row], ids[row]);
  }
  TableWriter table(path("rows", index));
  table.add(rows);
  table.add("ids", ids);
  table.add("copies", copies);
  manifest.write(table);
  show_stored();
}

void Unit::show_stored() const {
  const Node& stage = scratch.dag.nodes[node];
  if (!observer_.wants_rows(stage)) return;
  const auto rows_in = [&](View view) { return view.load(view.cells_of(index)).frame; };
  observer_.on_rows(stage, stage.inputs.empty() ? Frame() : rows_in(input()),
                    rows_in({scratch, node}));
}

void Unit::progress(double share) {
  const auto done = std::max(progress_, static_cast<std::uint64_t>(share * kUnitProgress));
  observer_.on_advance(scratch.dag.nodes[node], done - std::exchange(progress_, done));
}

Frame changes(const Frame& before, const Frame& after, Rows rows) {
  Frame changed(after.rows());
  for (const auto& [name, column] : after.columns()) {
    const Column* earlier = before.find(name);
    if (earlier == nullptr || earlier->bytes().data() != column.bytes().data()) {
      changed.add(name, column);
    }
  }
  return slice(changed, rows);
}

void Unit::keep_keys_despite_halo(const Values& keys) {
  const std::span rules = streaming_of(scratch.dag.nodes[node]).keys;
  for (const auto& [key, value] : keys) {
    if (const auto rule = std::ranges::find(rules, key, &KeyRule::key); rule != rules.end()) {
      summary.set(key, rule->merge == KeyRule::largest ? value : Value());
    } else if (value.is<bool>() || value.is<std::string>()) {
      summary.set(key, value);
    }
  }
}

void run_on_tile(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return unit.store(input, Frame(), {});
  const bool has_halo = unit.scratch.dag.nodes[unit.node].stage->tiling == Tiling::halo;
  Region region = input.load(has_halo ? input.with_halo(unit.index) : input.cells_of(unit.index));
  if (has_halo) input.link(region);
  const Pass pass = unit.run({region.frame}, unit.settings);
  if (pass.frame.rows() != region.frame.rows()) {
    throw std::logic_error("a stage that changes the rows needs steps of its own to go in tiles");
  }
  if (has_halo) {
    unit.keep_keys_despite_halo(pass.summary);
  } else {
    unit.summary = pass.summary;
  }
  std::vector<std::string> removed = input.names(unit.index);
  std::erase_if(removed, [&](const std::string& name) { return pass.frame.find(name) != nullptr; });
  unit.store(input, changes(region.frame, pass.frame, region.rows_of(unit.index)),
             region.slots_of(unit.index), removed);
}

std::size_t index_rows(const Scratch& scratch, std::size_t node) {
  std::vector<TileInfo> tiles;
  std::size_t rows = 0;
  for (std::size_t tile = 0; tile < scratch.layout().tiles; ++tile) {
    tiles.push_back(Table(scratch.path(node, "rows", tile)).array<TileInfo>("info")[0]);
    rows += tiles.back().rows;
  }
  TableWriter index(scratch.path(node, "index"));
  index.add("tiles", tiles);
  index.commit();
  return rows;
}

}  // namespace cloudcut::tiles
