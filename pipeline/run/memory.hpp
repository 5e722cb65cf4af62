// How much memory a run may use, and how much it would.

#pragma once

#include <cloudcut/io/format.hpp>
#include <cloudcut/pipeline/config/plan.hpp>
#include <cloudcut/pipeline/run/census.hpp>

#include <cstdint>
#include <span>
#include <string>

namespace cloudcut {

/// Such as "1.5 GiB".
std::string bytes_text(double bytes);

/// It does not depend on the threads, since the tiles follow from it and the results from them.
struct Budget {
  /// 0 takes most of memory_limit(), rounded so that similar machines agree.
  explicit Budget(std::uint64_t asked);

  std::uint64_t memory;
  /// A run that needs more and cannot go in tiles is refused.
  std::uint64_t ceiling;
  /// What is left for data beside the program itself.
  double usable;
  /// How many tiles may be at work at once.
  std::size_t shares;

  double share() const { return usable / static_cast<double>(shares); }
};

/// What a source says of one file without loading it.
struct FileSize {
  double rows = 0;
  /// Has the file's columns, where they are known.
  Frame pattern{};
  /// Of those columns, or a guess.
  double row_bytes = 0;
  /// For a format that is read whole: the memory that this takes.
  double loading_bytes = 0;
};

/// How a stage that reads files opens one of them, so that its rows can be counted and streamed.
struct Source {
  FileSize (*measure)(const Settings& settings, const std::string& path, const Budget& budget);
  std::unique_ptr<Reader> (*open)(const Settings& settings, const std::string& path,
                                  const Monitor& monitor);
  /// What the fields of all its files mean. `has_copies` only says that the files overlap.
  Semantics (*interpret)(StageContext& context, std::span<const Census> files);
};

double row_bytes_of(const Frame& frame);

/// The peak bytes for each row of a source with these columns. `one_by_one` is for stages that
/// never run side by side.
double peak_row_bytes(const Dag& dag, const FileSize& source, bool one_by_one);

struct Demand {
  /// The peak of one pass in memory.
  double bytes = 0;
  /// Each file of each source. One that cannot be opened has no rows: reading it will say why.
  std::vector<FileSize> files{};
};

/// `dag` has real files for its paths.
Demand demand_of(const Dag& dag, const Budget& budget);

}  // namespace cloudcut
