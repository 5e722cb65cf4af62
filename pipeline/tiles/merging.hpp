#pragma once

#include <cloudcut/pipeline/run/result.hpp>
#include <cloudcut/pipeline/tiles/streaming.hpp>

#include <map>

namespace cloudcut::tiles {

/// One stage's record from those of its units.
class RecordMerger {
 public:
  RecordMerger(StageRecord start, std::span<const KeyRule> rules)
      : total_(std::move(start)), rules_(rules) {}

  void add(const StageRecord& unit, bool is_tile);
  /// A key that only some of a step's tiles gave has no total, and becomes null. That happens when
  /// a run resumes the work of a release that did not have the key.
  void end_step();

  /// The warnings of tiles, each once with the number of tiles that gave it.
  std::vector<std::string> tile_warnings(std::size_t tiles) const;
  StageRecord total(std::size_t tiles) const;

 private:
  Value merged(const std::string& key, const Value& a, const Value& b) const;

  StageRecord total_;
  std::span<const KeyRule> rules_;
  std::map<std::string, std::size_t> tile_warnings_;
  /// In this step, how many tiles gave any key, and each.
  std::size_t tiles_with_keys_ = 0;
  std::map<std::string, std::size_t> tiles_with_key_;
};

}  // namespace cloudcut::tiles
