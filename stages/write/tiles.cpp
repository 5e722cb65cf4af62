// An output is its input, decoded a second time, with the results laid over it. So it keeps its
// rows in their order and all that its format's header holds, as an untiled run would.

#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/io/las/gps_time.hpp>
#include <cloudcut/io/las/piecewise.hpp>
#include <cloudcut/io/naming_file.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/stages/write/options.hpp>

#include <numeric>

namespace cloudcut::write_stage {
namespace {

using namespace tiles;

/// A stage that drops the graph has made rows of its own, of which the files hold no copies.
bool has_new_rows(const Unit& unit) {
  const std::vector<Node>& nodes = unit.scratch.dag.nodes;
  for (const Node* node = &nodes[unit.node]; !node->inputs.empty();
       node = &nodes[node->inputs[0]]) {
    if (node->graph_plan().use == GraphUse::drops) return true;
  }
  return false;
}

/// Sends what the stages have changed to the ranges that the rows came from.
void collect(Unit& unit) {
  View input = unit.input();
  std::vector<std::string> changed;
  for (std::size_t i = 0; i < input.names(unit.index).size(); ++i) {
    const bool is_read = std::cmp_equal(input.owners(unit.index)[i], unit.scratch.source);
    if (!is_read) changed.push_back(input.names(unit.index)[i]);
  }
  const Region tile = input.load(input.cells_of(unit.index),
                                 changed.empty() ? std::vector<std::string>{"x"} : changed);
  Frame results(tile.slots.size());
  for (const std::string& name : changed) {
    if (results.rows() > 0) results.add(name, tile.frame.at(name));
  }
  const std::vector<FileRange>& ranges = input.layout().ranges;
  Buffer<RowId> ids = input.ids(tile);
  const Buffer<Copy> copies = has_new_rows(unit) ? Buffer<Copy>() : input.copies(unit.index);
  if (!copies.empty()) {
    Buffer<Index> rows(ids.size());
    std::iota(rows.begin(), rows.end(), Index{0});
    for (const Copy& copy : copies) {
      const Slot original{unit.index, static_cast<Index>(copy.slot)};
      const auto found = std::ranges::lower_bound(tile.slots, original);
      if (found == tile.slots.end() || *found != original) continue;
      rows.push_back(static_cast<Index>(found - tile.slots.begin()));
      ids.push_back(copy.id);
    }
    results = results.take(rows);
  }
  Buffer<Index> addresses(ids.size());
  std::ranges::transform(ids, addresses.begin(), [&](RowId id) {
    return std::ranges::upper_bound(ranges, id, {}, &FileRange::first) - ranges.begin() - 1;
  });
  results.add(std::string(kIdColumn), Column(std::move(ids)));
  unit.send(results, addresses, ranges.size());
}

/// The source's columns that a stage has removed.
std::vector<std::string> removed_columns(const Unit& unit) {
  View input = unit.input();
  const auto tile =
      std::ranges::find_if(input.tiles(), [](const TileInfo& info) { return info.rows > 0; });
  if (tile == input.tiles().end()) return {};
  const std::vector<std::string>& kept = input.names(tile - input.tiles().begin());
  std::vector<std::string> removed = unit.scratch.pattern().names();
  std::erase_if(removed,
                [&](const std::string& name) { return std::ranges::count(kept, name) > 0; });
  return removed;
}

class Output {
 public:
  explicit Output(Unit& unit)
      : unit_(unit),
        scratch_(unit.scratch),
        ranges_(unit.scratch.layout().ranges),
        removed_(removed_columns(unit)) {
    for (std::size_t i = 0; i < ranges_.size(); ++i) {
      if (scratch_.has_output_per_file && ranges_[i].file != unit.index) continue;
      if (ranges_[i].rows.begin == 0) files_.push_back({i, i});
      ++files_.back().end;
    }
  }

  bool is_one_range() const { return files_.size() == 1 && files_[0].size() == 1; }
  bool is_joined() const { return files_.size() > 1; }

  void check_gps_times() const {
    if (!is_joined() || scratch_.pattern().find("gps_time") == nullptr) return;
    las::GpsTimeCheck times(unit_.monitor);
    for (const Rows& file : files_) times.add(open(file)->read(0, 0), path_of(file));
  }

  Frame whole() const {
    std::vector<Frame> frames;
    frames.reserve(files_.size());
    for (const Rows& file : files_) frames.push_back(finished(*open(file), file));
    return concatenate(std::move(frames));
  }

  void for_each_range(const std::function<void(const Frame&)>& take) const {
    const Frame pattern = is_joined() ? scratch_.pattern() : Frame();
    const auto count = static_cast<double>(files_.back().end - files_[0].begin);
    std::optional<Metadata> metadata;
    for (const Rows& file : files_) {
      // A file with no rows says nothing reliable about the header.
      if (pattern.rows() > 0 && ranges_[file.begin].rows.size() == 0) continue;
      const std::unique_ptr<Reader> reader = open(file);
      for (std::size_t i = file.begin; i < file.end; ++i) {
        Frame frame = finished(*reader, {i, i + 1}, pattern);
        if (pattern.rows() > 0) {
          if (!metadata)
            metadata.emplace(reader->read(0, 0).metadata()).crs = pattern.metadata().crs;
          frame.metadata() = *metadata;
          // The markers of all files, unless an earlier release cut the survey and noted none.
          if (!semantics_of(pattern).no_data.empty())
            frame.metadata().semantics = pattern.metadata().semantics;
        }
        restore_markers(frame);
        take(frame);
        unit_.progress(static_cast<double>(i - files_[0].begin) / count);
      }
    }
  }

 private:
  const std::string& path_of(Rows ranges) const {
    return scratch_.files[ranges_[ranges.begin].file];
  }

  std::unique_ptr<Reader> open(Rows file) const {
    const Node& source = scratch_.dag.nodes[scratch_.source];
    const std::string& path = path_of(file);
    // It has given its warnings.
    auto reader =
        naming_file(path, [&] { return source.stage->source->open(source.settings, path, {}); });
    if (reader->rows() != ranges_[file.end - 1].rows.end) {
      throw DataError({path}, "it has changed since it was read");
    }
    return reader;
  }

  /// Consecutive ranges of one file.
  Frame finished(const Reader& reader, Rows ranges, const Frame& pattern = Frame()) const {
    const FileRange& first = ranges_[ranges.begin];
    Frame frame = naming_file(path_of(ranges), [&] {
      return reader.read(first.rows.begin, ranges_[ranges.end - 1].rows.end);
    });
    frame.metadata().path = path_of(ranges);
    frame = conformed(std::move(frame), pattern);
    for (const std::string& name : removed_) frame.remove(name);
    std::vector<Frame> parts;
    for (std::size_t i = ranges.begin; i < ranges.end; ++i)
      parts.push_back(unit_.receive("collecting", i));
    Frame results = concatenate(std::move(parts));

    Buffer<Index> result_of(frame.rows(), kNoIndex);
    if (results.rows() > 0) {
      const std::span ids = results.at(kIdColumn).values<RowId>();
      for (Index i = 0; i < ids.size(); ++i) result_of[ids[i] - first.first()] = i;
    }
    if (results.rows() < frame.rows()) {
      Buffer<Index> kept;
      for (Index row = 0; row < frame.rows(); ++row) {
        if (result_of[row] != kNoIndex) kept.push_back(row);
      }
      if (frame.metadata().faces)
        unit_.monitor.warn("rows were dropped in tiles, and all faces with them");
      frame = frame.take(kept);
      std::erase(result_of, kNoIndex);
    }
    results.remove(kIdColumn);
    // The survey goes by the names of its first file.
    const Frame survey = scratch_.pattern();
    for (const auto& [name, column] : results.columns()) {
      frame.set(counterpart(frame, survey, name), column.take(result_of));
    }
    return frame;
  }

  Unit& unit_;
  const Scratch& scratch_;
  const std::vector<FileRange>& ranges_;
  std::vector<std::string> removed_;
  /// The ranges of each of its inputs.
  std::vector<Rows> files_;
};

void write(Unit& unit) {
  const std::string& path = unit.scratch.schedules[unit.node].outputs[unit.index];
  const std::optional<las::Container> container = las::container_of(format_of(unit.settings, path));
  const Output output(unit);
  output.check_gps_times();
  if (container && !output.is_one_range()) {
    const las::Pieces ranges = [&](const auto& take) { output.for_each_range(take); };
    WriteOptions options = write_options(unit.settings);
    options.monitor = unit.monitor;
    // The other half of a unit's memory is for the range at hand.
    const las::Workspace workspace{unit.scratch.folder,
                                   static_cast<std::size_t>(unit.scratch.budget.share() / 2)};
    return naming_file(path, [&] {
      las::write_pieces(ranges, output.is_joined(), path, *container, options, workspace);
    });
  }
  Settings settings = unit.settings;
  settings.replace("path", path);
  unit.run({output.whole()}, settings);
}

std::vector<Step> steps(const Settings& /*settings*/) {
  return {{"collecting", Over::tiles, collect, Leaves::shuffle}, {"writing", Over::outputs, write}};
}

bool appends(const Settings& settings) {
  return las::container_of(format_of(settings, settings.text("path"))).has_value();
}

}  // namespace

extern const Streaming kStreaming{.steps = steps, .appends = appends};

}  // namespace cloudcut::write_stage
