#pragma once

#include <cloudcut/pipeline/run/executor.hpp>

#include <map>

namespace cloudcut::tiles {

/// One stage's record from those of its units, by the rules of Unit::summary.
class RecordMerger {
 public:
  explicit RecordMerger(StageRecord start) : total_(std::move(start)) {}

  void add(const StageRecord& unit, bool is_tile);

  /// The warnings of tiles, each once with the number of tiles that gave it.
  std::vector<std::string> tile_warnings(std::size_t tiles) const;
  StageRecord total(std::size_t tiles) const;

 private:
  StageRecord total_;
  std::map<std::string, std::size_t> tile_warnings_;
};

}  // namespace cloudcut::tiles
