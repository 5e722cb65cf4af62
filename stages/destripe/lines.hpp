// Finding a survey's flight lines or scans.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/pipeline/run/archive.hpp>

#include <array>

namespace cloudcut::destripe_stage {

inline constexpr std::size_t kMostKeyColumns = 4;
/// In `groups`, unless a column has this name.
inline constexpr const char* kFileWord = "file";

/// What may tell the lines apart.
struct Grouping {
  /// From the option `groups`, or if that is empty, all that the frame offers.
  Grouping(std::span<const std::string> groups, const Frame& frame);

  std::vector<std::string> columns;
  bool by_time = false;
  bool by_file = false;
  /// Then only what varies counts, and the file only if nothing else does.
  bool is_automatic;
};

/// The values of a Grouping's columns, and last the file. NaN is minus infinity.
using Key = std::array<double, kMostKeyColumns + 1>;

/// Some points of one key, with no gap between their times.
struct Run {
  Key key;
  /// Whole seconds.
  double first;
  double last;
  double points;
};

/// What a frame's rows are grouped by. `files` has the input that each came from, or is empty.
struct GroupedRows {
  const Grouping& grouping;
  const Frame& frame;
  std::span<const Index> files{};
  /// 0 for a row that takes no part. Empty if all do.
  std::span<const std::uint8_t> takes_part{};
};

/// The runs of any part of a survey. Those of its parts add up to those of the whole.
struct LineCensus {
  /// Ascending.
  std::vector<Run> runs{};
  /// Of each input that has any.
  std::vector<std::pair<Index, double>> file_points{};
  /// The times fall into more runs than any survey has, so they say nothing.
  bool has_wild_times = false;
  /// For the names of lines, where a column holds text.
  std::vector<std::vector<std::string>> dictionaries{};

  static LineCensus of(const GroupedRows& rows);
  void add(const LineCensus& other);
  void archive(Archive& a) { a(runs, file_points, has_wild_times, dictionaries); }
};

struct Lines {
  std::vector<Run> runs{};
  /// Such as "2404", "104/1" for a source and a channel, or "7#2" for a second pass of one source.
  std::vector<std::string> names{};
  /// Such as "point_source_id and gaps in gps_time".
  std::string found_by{};
  /// Nothing but the file counts.
  bool are_files = false;
  /// Gaps in time count.
  bool are_timed = false;

  /// `files` are the paths of the inputs, where they are known.
  static Lines of(const Grouping& grouping, const LineCensus& census,
                  std::span<const std::string> files = {});

  std::size_t size() const { return runs.size(); }
  /// For each row, or kNoIndex if it takes no part.
  Buffer<Index> assign(const GroupedRows& rows) const;
  /// The line of this name, or else all whose names start with it as their first parts.
  std::vector<Index> named(const std::string& name) const;

  void archive(Archive& a) { a(runs, names, found_by, are_files, are_timed); }
};

}  // namespace cloudcut::destripe_stage
