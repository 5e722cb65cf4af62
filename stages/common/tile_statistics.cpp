#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/stages/common/tile_statistics.hpp>

#include <cmath>

namespace cloudcut::tiles {
namespace {

constexpr std::size_t kFields = 5;
constexpr std::size_t kMostWholeRows = 4'000'000;
constexpr std::size_t kSampleRows = 1 << 20;
constexpr std::size_t kPatches = 64;
/// A smaller patch is mostly rim.
constexpr std::size_t kFewestPatchRows = 8192;

void note(Unit& unit, std::span<const Moments> all) {
  std::vector<double> fields;
  for (const Moments& m : all) {
    fields.insert(fields.end(), {m.count, m.mean, m.squares, m.least, m.most});
  }
  unit.notes.set("moments", std::move(fields));
}

Patch spread_patches(View& input) {
  const Layout& layout = input.layout();
  std::size_t rows = 0;
  std::vector<std::size_t> ends;
  for (const TileInfo& tile : input.tiles()) {
    rows += tile.rows;
    ends.push_back((ends.empty() ? 0 : ends.back()) + block_count(tile.slots, layout.cell_rows));
  }
  const std::size_t cells = ends.empty() ? 0 : ends.back();
  // The one unit that samples has the memory of two.
  const bool is_whole = rows <= std::min(kMostWholeRows, 2 * layout.region_rows);
  const std::size_t wanted = is_whole ? rows : std::min(kSampleRows, layout.region_rows);
  const std::size_t patches =
      is_whole ? 1 : std::clamp<std::size_t>(wanted / kFewestPatchRows, 1, kPatches);
  const double share = is_whole ? 1 : static_cast<double>(wanted) / static_cast<double>(rows);
  Patch patch;
  for (std::size_t i = 0; i < patches; ++i) {
    const Rows stretch{cells * i / patches, cells * (i + 1) / patches};
    const auto length =
        static_cast<std::size_t>(std::ceil(share * static_cast<double>(stretch.size())));
    const std::size_t first = stretch.begin + (stretch.size() - length) / 2;
    for (std::size_t cell = first; cell < first + length; ++cell) {
      const auto tile = static_cast<Index>(std::ranges::upper_bound(ends, cell) - ends.begin());
      patch.push_back({tile, static_cast<Index>(cell - (tile > 0 ? ends[tile - 1] : 0))});
    }
  }
  return patch;
}

}  // namespace

void note_moments(Unit& unit, const Frame& frame, std::span<const std::string> names,
                  std::span<const Index> outside) {
  warn_of_sentinels(frame, names, unit.monitor);
  const Column column = frame.numbers(names);
  const std::span values = column.values<double>();
  Buffer<std::uint8_t> is_out = left_out_of(frame);
  is_out.resize(column.rows(), 0);
  for (const Index row : outside) is_out[row] = 1;
  std::vector<Moments> all(column.width());
  for (std::size_t row = 0; row < column.rows(); ++row) {
    for (std::size_t c = 0; c < all.size() && !is_out[row]; ++c) {
      const double value = values[row * all.size() + c];
      if (std::isfinite(value)) all[c].add(value);
    }
  }
  note(unit, all);
}

void add_up_moments(Unit& unit, const std::string& step) {
  std::vector<Moments> total;
  for (std::size_t tile = 0; tile < unit.scratch.layout().tiles; ++tile) {
    const std::vector<Moments> part = moments_in(unit.notes_of(step, tile));
    total.resize(std::max(total.size(), part.size()));
    for (std::size_t c = 0; c < part.size(); ++c) total[c].add(part[c]);
  }
  note(unit, total);
}

std::vector<Moments> moments_in(const Values& notes) {
  std::vector<Moments> all;
  const Value* value = notes.find("moments");
  if (value == nullptr) return all;
  const auto& f = value->as<std::vector<double>>();
  for (std::size_t i = 0; i < f.size(); i += kFields) {
    all.push_back({f[i], f[i + 1], f[i + 2], f[i + 3], f[i + 4]});
  }
  return all;
}

Frame sample_rows(View& input) {
  Region region = input.load(spread_patches(input));
  if (region.slots.empty()) return Frame();
  const Frame rows = region.frame.take(input.file_order(region));
  region = {};
  return only(rows, participants_of(rows));
}

Frame sample_of(const Unit& unit, View& input) {
  Frame rows = sample_rows(input);
  if (rows.columns().empty()) return rows;
  const Node& maker = input.graph_maker();
  StageContext context{maker.settings, {std::move(rows)}, unit.monitor};
  return run_checked(*maker.stage, context);
}

}  // namespace cloudcut::tiles
