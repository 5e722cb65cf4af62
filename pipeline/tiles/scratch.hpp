// What all units of a survey share: the pipeline, the folder of their files, and the layout.

#pragma once

#include <cloudcut/pipeline/tiles/geometry.hpp>
#include <cloudcut/pipeline/tiles/streaming.hpp>
#include <cloudcut/pipeline/tiles/table.hpp>

#include <mutex>

namespace cloudcut::tiles {

/// As many consecutive rows of one file as are decoded at once.
struct FileRange {
  std::size_t file;
  Rows rows;

  RowId first() const { return (RowId{file} << kRowBits) + rows.begin; }
};

/// Settled once the files have been read.
struct Layout {
  /// In the order of their ids. A file with no rows has one too, and a bad file has none.
  std::vector<FileRange> ranges;
  /// For each file, why it could not be read.
  std::vector<std::string> errors;
  std::vector<Cut> cuts;
  std::size_t tiles = 0;
  /// A power of two.
  std::size_t cell_rows = 1;
  /// The most rows that one unit may load.
  std::size_t region_rows = 0;

  void archive(Archive& a) { a(ranges, errors, cuts, tiles, cell_rows, region_rows); }
};

/// Its file marks a unit as done.
struct UnitRecord {
  StageRecord stage{};
  Values notes{};

  void archive(Archive& a) { a(stage, notes); }
};

/// What the executor knows of a node.
struct Schedule {
  std::vector<Step> steps{};
  /// The nodes that hold the rows and the graph of its output.
  std::size_t rows = 0;
  std::optional<std::size_t> graph{};
  /// What it writes: a file for each input, or one for all.
  std::vector<std::string> outputs{};
};

class Scratch {
 public:
  /// Its one source names all files.
  Dag dag;
  Budget budget;
  TileOptions options = dag.tiles.value_or(TileOptions());
  std::size_t source = 0;
  std::vector<std::string> files{};
  bool has_output_per_file = false;
  std::vector<Schedule> schedules{};
  std::string folder{};

  Scratch(Dag pipeline, const Budget& memory) : dag(std::move(pipeline)), budget(memory) {}

  std::string folder_of(std::size_t node, std::string_view name) const;
  std::string path(std::size_t node, std::string_view name, std::uint64_t index = 0) const;

  std::optional<UnitRecord> record(std::size_t node, const std::string& step,
                                   std::size_t index) const;
  void save(std::size_t node, const std::string& step, std::size_t index,
            const UnitRecord& record) const;

  /// Null until the source has saved it.
  const Layout* find_layout() const;
  const Layout& layout() const;
  void save(const Layout& layout) const;

  /// One row with every column of the source, or no row if the survey has none.
  Frame pattern() const;
  /// Of the whole survey, once it is cut. Copies are put aside as the tiles are gathered, so that
  /// no stage sees one: `has_copies` is off, and may_have_copies() says what it said.
  std::shared_ptr<const Semantics> semantics() const;
  bool may_have_copies() const;
  void save(const Frame& pattern, const Semantics& semantics) const;

 private:
  mutable std::mutex mutex_;
  mutable std::optional<Layout> layout_;
  mutable std::shared_ptr<const Semantics> semantics_;
};

}  // namespace cloudcut::tiles
