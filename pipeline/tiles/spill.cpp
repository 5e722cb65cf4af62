#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/participants.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/io/naming_file.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>

#include <fmt/core.h>

#include <bit>
#include <numeric>

namespace cloudcut::tiles {
namespace {

/// Larger tiles save little more of the halo, and leave fewer to run side by side.
constexpr double kMostTileRows = 1 << 20;
constexpr std::size_t kMostCellRows = 512;
constexpr std::size_t kFewestCellRows = 16;
constexpr double kCellsPerTile = 256;
/// What a region takes beside the stage at work in it, and a tile's rows while they are sorted.
constexpr double kRegionRowBytes = 96;
/// Before the columns are known.
constexpr double kUsualRowBytes = 500;
/// The count of a tile then errs by a few percent.
constexpr double kSamplesPerTile = 1024;
/// A range of whole LAZ chunks has none decoded twice.
constexpr std::size_t kChunkRows = 50'000;
constexpr std::size_t kMostRangeRows = 20 * kChunkRows;

/// The other half of a unit's memory is for the halo.
double tile_rows(const Budget& budget, double row_bytes) { return budget.share() / row_bytes / 2; }

std::size_t range_rows(const Budget& budget, const Frame& pattern) {
  const auto rows =
      static_cast<std::size_t>(budget.share() / (4 * row_bytes_of(pattern) + kRegionRowBytes)) + 1;
  return std::min(rows < kChunkRows ? rows : rows / kChunkRows * kChunkRows, kMostRangeRows);
}

/// Small files are sampled more densely, so that small tiles can be cut from them.
std::size_t sample_step(const Scratch& scratch, std::size_t file_rows) {
  const double rows = std::min(tile_rows(scratch.budget, kUsualRowBytes), kMostTileRows);
  const std::size_t fewest = std::clamp<std::size_t>((1 << 20) / scratch.files.size(), 64, 16384);
  return std::max<std::size_t>(
      1, std::min(static_cast<std::size_t>(rows / kSamplesPerTile), file_rows / fewest));
}

/// A withheld point goes to the tile of its place, where it may prove to be a copy.
Buffer<Point> places_of(Frame frame) {
  frame.remove("withheld");
  return points_of(frame);
}

void spill_ranges(Unit& unit) {
  const Scratch& scratch = unit.scratch;
  const std::string& path = scratch.files[unit.index];
  const Source& source = *scratch.dag.nodes[unit.node].stage->source;
  const std::unique_ptr<Reader> reader = source.open(unit.settings, path, unit.monitor);
  const std::size_t rows = reader->rows();
  const std::size_t step = sample_step(scratch, rows);
  const std::size_t length = range_rows(scratch.budget, reader->read(0, 0));
  std::vector<FileRange> ranges;
  std::vector<Sample> samples;
  Random random(unit.index);
  Census census;
  for (std::size_t begin = 0; begin < rows || ranges.empty(); begin += length) {
    const FileRange range{unit.index, {begin, std::min(begin + length, rows)}};
    Frame frame = reader->read(range.rows.begin, range.rows.end);
    frame.metadata().path = path;
    census.add(frame);
    if (frame.graph()) throw DataError("a graph that comes from a file cannot be cut into tiles");
    const Buffer<Point> points = rows > 0 ? places_of(frame) : Buffer<Point>();
    for (std::size_t first = 0; first < points.size(); first += step) {
      const std::size_t count = std::min(step, points.size() - first);
      const std::size_t row = first + random.below(count);
      samples.push_back({Site::of(points[row], range.first() + row), static_cast<double>(count)});
    }
    TableWriter table(unit.path("decoding", range.first()));
    table.add(frame);
    table.commit();
    ranges.push_back(range);
    unit.progress(static_cast<double>(range.rows.end) / static_cast<double>(rows + 1));
  }
  TableWriter table(unit.path("samples", unit.index));
  table.add("pieces", ranges);
  table.add("samples", samples);
  table.notes().set("census", Archive::pack(std::move(census)));
  table.commit();
}

void decode(Unit& unit) {
  try {
    naming_file(unit.scratch.files[unit.index], [&] { spill_ranges(unit); });
  } catch (const ScratchError&) {
    throw;
  } catch (const DataError& error) {
    if (!unit.scratch.has_output_per_file) throw;
    unit.notes.set("error", error.what());
  }
}

/// Of all files. Where they would not fit in memory, each stands for those that follow it too.
std::vector<Sample> samples_of(const Unit& unit, std::span<const std::size_t> files) {
  std::size_t count = 0;
  for (const std::size_t file : files) count += Table(unit.path("samples", file)).size("samples");
  const auto most = static_cast<std::size_t>(unit.scratch.budget.usable / 2) / sizeof(Sample);
  const std::size_t stride = count / most + 1;
  std::vector<Sample> samples;
  samples.reserve(block_count(count, stride));
  std::size_t seen = 0;
  for (const std::size_t file : files) {
    const Table table(unit.path("samples", file));
    const std::size_t size = table.size("samples");
    for (std::size_t begin = 0; begin < size; begin += kDefaultBlock) {
      const Rows block{begin, std::min(begin + kDefaultBlock, size)};
      for (const Sample& sample : table.array<Sample>("samples", {&block, 1})) {
        if (seen++ % stride == 0) samples.push_back({sample.site, 0});
        samples.back().weight += sample.weight;
      }
    }
  }
  return samples;
}

/// Of no rows, if an earlier release decoded the file.
Census census_in(const Table& samples) {
  Census census;
  if (const Value* note = samples.notes().find("census"))
    Archive::unpack(note->as<std::string>(), census);
  return census;
}

/// The samples were drawn before the units and the no-returns were known.
Site as_understood(Site site, const Semantics& semantics) {
  const Site nowhere = Site::of({NAN, NAN, NAN}, site.id);
  if (semantics.has_no_returns && site.point == Point{}) return nowhere;
  for (std::size_t i = 0; i < 3; ++i) {
    if (site.point[i] != nowhere.point[i]) site.point[i] *= semantics.scale[i];
  }
  return site;
}

void cut(Unit& unit) {
  const Scratch& scratch = unit.scratch;
  Layout layout;
  layout.errors.resize(scratch.files.size());
  std::vector<std::size_t> good_files;
  std::vector<std::string> first_ranges;
  std::vector<Census> censuses;
  double rows = 0;
  for (std::size_t file = 0; file < scratch.files.size(); ++file) {
    const Values notes = unit.notes_of("decoding", file);
    if (const Value* error = notes.find("error")) {
      layout.errors[file] = error->as<std::string>();
      continue;
    }
    good_files.push_back(file);
    const Table sampled(unit.path("samples", file));
    censuses.push_back(census_in(sampled));
    const Buffer<FileRange> ranges = sampled.array<FileRange>("pieces");
    layout.ranges.insert(layout.ranges.end(), ranges.begin(), ranges.end());
    first_ranges.push_back(unit.path("decoding", ranges[0].first()));
    rows += static_cast<double>(ranges.back().rows.end);
  }
  const Frame pattern = common_pattern(first_ranges, unit.monitor);
  if (const std::string taken = roles_taken(pattern); !taken.empty()) unit.monitor.note(taken);
  StageContext context{unit.settings, {}, unit.monitor};
  const Semantics semantics =
      scratch.dag.nodes[unit.node].stage->source->interpret(context, censuses);
  unit.summary = context.summary;
  scratch.save(pattern, semantics);

  const FileSize source{rows, pattern, row_bytes_of(pattern)};
  const double row_bytes =
      std::max(peak_row_bytes(scratch.dag, source, true), 2 * source.row_bytes) + kRegionRowBytes;
  const double fitting = tile_rows(scratch.budget, row_bytes);
  std::vector<Sample> samples = samples_of(unit, good_files);
  for (Sample& sample : samples) sample.site = as_understood(sample.site, semantics);
  layout.cuts =
      cut_tiles(samples, scratch.options.size ? fitting : std::min(fitting, kMostTileRows),
                scratch.options.size);
  layout.tiles = std::ranges::count(layout.cuts, Cut::kLeaf, &Cut::axis);
  const double mean = rows / static_cast<double>(std::max<std::size_t>(layout.tiles, 1));
  layout.cell_rows = std::clamp(std::bit_floor(static_cast<std::size_t>(mean / kCellsPerTile)),
                                kFewestCellRows, kMostCellRows);
  layout.region_rows = static_cast<std::size_t>(2 * fitting);
  scratch.save(layout);
  unit.monitor.note(fmt::format("cut {:.0f} rows into {} tile{}", rows, layout.tiles,
                                layout.tiles == 1 ? "" : "s"));
}

void deal(Unit& unit) {
  const Layout& layout = unit.scratch.layout();
  const RowId first = layout.ranges[unit.index].first();
  Frame frame = Table(unit.path("decoding", first)).frame();
  Buffer<Index> tiles(frame.rows());
  if (frame.rows() > 0) {
    frame = conformed(std::move(frame), unit.scratch.pattern());
    frame.metadata().semantics = unit.scratch.semantics();
    const Semantics& semantics = semantics_of(frame);
    const Buffer<Point> points = places_of(frame);
    const bool may_have_copies = unit.scratch.may_have_copies();
    parallel_for(tiles.size(), [&](std::size_t row) {
      Site site{points[row], first + row};
      // All copies of a point must reach one tile, so neither rounding nor an id may part them.
      if (may_have_copies && std::isfinite(site.point[0])) {
        for (double& value : site.point) value = snapped(value, semantics);
        site.id = 0;
      }
      tiles[row] = tile_of(layout.cuts, Site::of(site.point, site.id));
    });
  }
  Buffer<RowId> ids(frame.rows());
  std::iota(ids.begin(), ids.end(), first);
  frame.add(std::string(kIdColumn), Column(std::move(ids)));
  unit.send(frame, tiles, layout.tiles);
}

/// A copy shares the fate of its original, so it must agree in whatever a filter may ask about.
std::vector<std::string> columns_in_conditions(const Dag& dag, const Frame& frame) {
  std::string conditions;
  for (const Node& node : dag.nodes) {
    for (const Option& option : node.stage->options) {
      if (!node.stage->sees_every_row || option.kind != Kind::text || !option.required) continue;
      conditions += lowercase(node.settings.text(option.name)) + ' ';
    }
  }
  std::vector<std::string> names = frame.names();
  std::erase_if(names, [&](const std::string& name) {
    return conditions.find(lowercase(name)) == std::string::npos;
  });
  return names;
}

void gather(Unit& unit) {
  Frame frame = unit.receive("dealing", unit.index);
  frame.metadata().semantics = unit.scratch.semantics();
  const Column received = frame.at(kIdColumn);
  const std::span all_ids = received.values<RowId>();
  std::optional<Participants> distinct;
  if (unit.scratch.may_have_copies()) {
    Frame values = frame;
    values.remove(kIdColumn);
    distinct.emplace(originals_of(values, columns_in_conditions(unit.scratch.dag, values)));
  }
  if (distinct) frame = frame.take(distinct->rows);
  const Buffer<Index> order = cell_order(points_of(frame), unit.scratch.layout().cell_rows);
  frame = frame.take(order);

  std::vector<Copy> copies;
  if (distinct) {
    const Buffer<Index> slots = renumbering(order.size(), order);
    for (Index row = 0; row < all_ids.size(); ++row) {
      const Index place = distinct->places[row];
      if (distinct->rows[place] != row) copies.push_back({all_ids[row], slots[place]});
    }
  }
  unit.notes.set("copies", copies.size());
  const Column ids = frame.at(kIdColumn);
  frame.remove(kIdColumn);
  unit.store(frame, ids.values<RowId>(), copies);
}

void count_copies(Unit& unit) {
  std::size_t count = 0;
  for (std::size_t tile = 0; tile < unit.scratch.layout().tiles; ++tile) {
    const Values notes = unit.notes_of("gathering", tile);
    if (const Value* copies = notes.find("copies")) count += copies->as<std::int64_t>();
  }
  report_copies(count, unit.summary, unit.monitor);
}

}  // namespace

std::string crs_of_file(const Scratch& scratch, std::size_t file) {
  return census_in(Table(scratch.path(scratch.source, "samples", file))).crs;
}

std::vector<Step> spill_steps() {
  return {{"decoding", Over::files, decode},
          {"cutting", Over::survey, cut},
          {"dealing", Over::ranges, deal, Leaves::shuffle, "decoding"},
          {"gathering", Over::tiles, gather, Leaves::rows, "dealing"},
          {"counting", Over::survey, count_copies}};
}

}  // namespace cloudcut::tiles
