#include <cloudcut/pipeline/tiles/merging.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::tiles {
namespace {

/// Warnings that hold a tile's own figures all differ.
constexpr std::size_t kMostWarnings = 5;

/// The largest first.
NamedNumbers added(NamedNumbers counts, const NamedNumbers& more) {
  for (const auto& [name, count] : more) {
    const auto found = std::ranges::find(counts, name, &NamedNumbers::value_type::first);
    (found != counts.end() ? *found : counts.emplace_back(name, 0)).second += count;
  }
  std::ranges::stable_sort(counts, std::greater(), &NamedNumbers::value_type::second);
  return counts;
}

}  // namespace

Value RecordMerger::merged(const std::string& key, const Value& a, const Value& b) const {
  if (a.variant().index() != b.variant().index()) return {};
  if (a.is<bool>()) return a.as<bool>() && b.as<bool>();
  if (a.is<NamedNumbers>()) return added(a.as<NamedNumbers>(), b.as<NamedNumbers>());
  const auto rule = std::ranges::find(rules_, key, &KeyRule::key);
  const bool adds = rule != rules_.end() ? rule->merge == KeyRule::sum : a.is<std::int64_t>();
  const auto merge = [&](auto x, auto y) { return Value(adds ? x + y : std::max(x, y)); };
  if (a.is<std::int64_t>()) return merge(a.as<std::int64_t>(), b.as<std::int64_t>());
  return a.is<double>() ? merge(a.as<double>(), b.as<double>()) : a;
}

void RecordMerger::end_step() {
  for (const auto& [key, tiles] : std::exchange(tiles_with_key_, {})) {
    if (tiles < tiles_with_keys_) total_.keys.set(key, Value());
  }
  tiles_with_keys_ = 0;
}

void RecordMerger::add(const StageRecord& unit, bool is_tile) {
  total_.seconds += unit.seconds;
  if (is_tile && unit.keys.begin() != unit.keys.end()) ++tiles_with_keys_;
  for (const auto& [key, value] : unit.keys) {
    if (is_tile) ++tiles_with_key_[key];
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
