#include <cloudcut/pipeline/tiles/merging.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::tiles {
namespace {

/// Warnings that hold a tile's own figures all differ.
constexpr std::size_t kMostWarnings = 5;

Value merged(const std::string& key, const Value& a, const Value& b) {
  if (a.variant().index() != b.variant().index()) return {};
  if (a.is<bool>()) return a.as<bool>() && b.as<bool>();
  if (a.is<std::int64_t>()) {
    const std::int64_t i = a.as<std::int64_t>();
    const std::int64_t j = b.as<std::int64_t>();
    return key == "iterations" ? std::max(i, j) : i + j;
  }
  if (!a.is<double>()) return a;
  return key == "objective" ? a.as<double>() + b.as<double>()
                            : std::max(a.as<double>(), b.as<double>());
}

}  // namespace

void RecordMerger::add(const StageRecord& unit, bool is_tile) {
  total_.seconds += unit.seconds;
  for (const auto& [key, value] : unit.keys) {
    const Value* earlier = total_.keys.find(key);
    total_.keys.set(key, earlier != nullptr ? merged(key, *earlier, value) : value);
  }
  for (const std::string& warning : unit.warnings) {
    if (is_tile) {
      ++tile_warnings_[warning];
    } else {
      total_.warnings.push_back(warning);
    }
  }
}

std::vector<std::string> RecordMerger::tile_warnings(std::size_t tiles) const {
  std::vector<std::string> warnings;
  for (const auto& [warning, count] : tile_warnings_) {
    if (warnings.size() == kMostWarnings) {
      warnings.push_back(
          fmt::format("and {} more in tiles", tile_warnings_.size() - kMostWarnings));
      break;
    }
    warnings.push_back(fmt::format("in {} of {} tiles: {}", count, tiles, warning));
  }
  return warnings;
}

StageRecord RecordMerger::total(std::size_t tiles) const {
  StageRecord record = total_;
  for (std::string& warning : tile_warnings(tiles)) record.warnings.push_back(std::move(warning));
  return record;
}

}  // namespace cloudcut::tiles
