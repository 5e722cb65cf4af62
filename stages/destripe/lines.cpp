#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/solvers/problems/destripe/points.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/flight_lines.hpp>
#include <cloudcut/stages/destripe/lines.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace cloudcut::destripe_stage {
namespace {

using destripe::Numbers;

constexpr std::size_t kMostLines = 100'000;
constexpr std::size_t kMostRuns = 500'000;
/// Passes that have numbers of their own may cross a lake. They are parted only where a number was
/// used again, after a turn.
constexpr double kReusedNumberGap = 30;
/// Times that make lines smaller than this on average are no times of flight.
constexpr double kFewestPointsPerLine = 16;

/// Reads each row as a run of one point.
class RunReader {
 public:
  RunReader(const GroupedRows& rows, bool by_time)
      : files_(rows.grouping.by_file ? rows.files : std::span<const Index>()) {
    for (const std::string& name : rows.grouping.columns)
      columns_.emplace_back(rows.frame.at(name));
    if (by_time) times_ = Numbers(rows.frame.at(kTimeColumn));
  }

  Run operator()(std::size_t row) const {
    const double time = times_[row];
    const double second = std::abs(time) < 1e30 ? std::floor(time) : -1e30;
    Run run{{}, second, second, 1};
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const double value = columns_[i][row];
      run.key[i] = std::isnan(value) ? -HUGE_VAL : value + 0.0;
    }
    if (!files_.empty()) run.key.back() = files_[row];
    return run;
  }

 private:
  std::vector<Numbers> columns_;
  Numbers times_;
  std::span<const Index> files_;
};

bool starts_before(const Run& a, const Run& b) {
  return a.key != b.key ? a.key < b.key : a.first < b.first;
}

/// Joins ascending runs of one key that lie at most `gap` seconds apart.
std::vector<Run> joined_runs(std::span<const Run> runs, double gap) {
  std::vector<Run> joined;
  for (const Run& run : runs) {
    if (joined.empty() || joined.back().key != run.key || run.first - joined.back().last > gap) {
      joined.push_back(run);
    } else {
      joined.back().last = std::max(joined.back().last, run.last);
      joined.back().points += run.points;
    }
  }
  return joined;
}

[[noreturn]] void throw_too_many_lines() {
  throw DataError(
      fmt::format("there are more than {} lines; say with `groups` which columns tell "
                  "the real ones apart",
                  kMostLines));
}

LineCensus census_of_block(const GroupedRows& rows, std::size_t begin, std::size_t end) {
  const RunReader run_of(rows, rows.grouping.by_time);
  std::map<Run, double, decltype(&starts_before)> seconds(starts_before);
  std::map<Index, double> files;
  auto last = seconds.end();
  for (std::size_t row = begin; row < end; ++row) {
    if (!rows.takes_part.empty() && rows.takes_part[row] == 0) continue;
    const Run run = run_of(row);
    if (last == seconds.end() || last->first.first != run.first || last->first.key != run.key) {
      last = seconds.try_emplace(run).first;
    }
    last->second += 1;
    if (!rows.files.empty()) files[rows.files[row]] += 1;
  }
  std::vector<Run> runs;
  runs.reserve(seconds.size());
  for (const auto& [run, points] : seconds) runs.push_back({run.key, run.first, run.last, points});
  return {joined_runs(runs, kLineGap), {files.begin(), files.end()}};
}

/// Files of one stem in different folders go by their paths.
std::vector<std::string> file_names(std::span<const std::string> files) {
  std::vector<std::string> names;
  for (const std::string& file : files) names.push_back(stem_of(file));
  std::vector<std::string> sorted = names;
  std::ranges::sort(sorted);
  if (std::ranges::adjacent_find(sorted) != sorted.end()) names.assign(files.begin(), files.end());
  return names;
}

void name_lines(Lines& lines, const Grouping& grouping, const LineCensus& census,
                std::span<const std::size_t> varying, std::span<const std::string> files) {
  const std::vector<std::string> stems = file_names(files);
  const auto word = [&](std::size_t i, double value) -> std::string {
    if (value == -HUGE_VAL) return "none";
    if (i == kMostKeyColumns) return stems[static_cast<std::size_t>(value)];
    if (census.dictionaries[i].empty()) return fmt::format("{}", value);
    return value < 0 ? "none" : census.dictionaries[i][static_cast<std::size_t>(value)];
  };
  std::size_t pass = 0;
  for (std::size_t line = 0; line < lines.size(); ++line) {
    const Key& key = lines.runs[line].key;
    std::string name;
    for (const std::size_t i : varying) name += (name.empty() ? "" : "/") + word(i, key[i]);
    pass = line > 0 && lines.runs[line - 1].key == key ? pass + 1 : 1;
    const bool is_split = pass > 1 || (line + 1 < lines.size() && lines.runs[line + 1].key == key);
    if (is_split || name.empty()) name += fmt::format("{}{}", name.empty() ? "" : "#", pass);
    lines.are_timed = lines.are_timed || is_split;
    lines.names.push_back(std::move(name));
  }
  std::vector<std::string> signs;
  signs.reserve(varying.size() + 1);
  for (const std::size_t i : varying) {
    signs.push_back(i == kMostKeyColumns ? "their files" : grouping.columns[i]);
  }
  if (lines.are_timed) signs.push_back(fmt::format("gaps in {}", kTimeColumn));
  lines.found_by = fmt::format("{}", fmt::join(signs, " and "));
}

}  // namespace

Grouping::Grouping(std::span<const std::string> groups, const Frame& frame)
    : is_automatic(groups.empty()) {
  for (const std::string& name : groups) {
    if (equal_ignoring_case(name, kFileWord) && frame.find(name) == nullptr) {
      by_file = true;
    } else if (const std::size_t width = frame.at(name).width(); width != 1) {
      throw DataError(place_of(frame, name),
                      fmt::format("a line is told by one value a row, not {}", width));
    } else if (equal_ignoring_case(name, kTimeColumn)) {
      by_time = true;
    } else {
      columns.push_back(name);
    }
  }
  if (!is_automatic) return;
  for (const char* name : kLineColumns) {
    if (frame.find(name) != nullptr) columns.emplace_back(name);
  }
  const Column* times = frame.find(kTimeColumn);
  by_time = times != nullptr && times->type() != Type::text;
}

LineCensus LineCensus::of(const GroupedRows& rows) {
  LineCensus census;
  for (const std::string& name : rows.grouping.columns) {
    const std::span words = rows.frame.at(name).dictionary();
    census.dictionaries.emplace_back(words.begin(), words.end());
  }
  const auto count = [&](std::size_t begin, std::size_t end) {
    return census_of_block(rows, begin, end);
  };
  for (const LineCensus& part : parallel_map_blocks(rows.frame.rows(), count, 4 * kDefaultBlock)) {
    census.add(part);
  }
  return census;
}

void LineCensus::add(const LineCensus& other) {
  if (dictionaries.empty()) dictionaries = other.dictionaries;
  std::vector<Run> both;
  std::ranges::merge(runs, other.runs, std::back_inserter(both), starts_before);
  has_wild_times = has_wild_times || other.has_wild_times || both.size() > kMostRuns;
  runs = joined_runs(both, has_wild_times ? HUGE_VAL : kLineGap);
  if (has_wild_times && runs.size() > kMostLines) throw_too_many_lines();
  for (const auto& [file, points] : other.file_points) {
    auto at = std::ranges::lower_bound(file_points, std::pair(file, 0.0));
    if (at == file_points.end() || at->first != file) at = file_points.emplace(at, file, 0);
    at->second += points;
  }
}

Lines Lines::of(const Grouping& grouping, const LineCensus& census,
                std::span<const std::string> files) {
  std::vector<std::size_t> varying;
  bool has_numbered_passes = false;
  for (std::size_t i = 0; i <= kMostKeyColumns; ++i) {
    const auto differs = [&](const Run& run) { return run.key[i] != census.runs[0].key[i]; };
    if (std::ranges::none_of(census.runs, differs)) continue;
    varying.push_back(i);
    for (const char* name : std::span(kLineColumns).first(kPassColumns)) {
      has_numbered_passes |= grouping.is_automatic && grouping.columns[i] == name;
    }
  }
  Lines lines{joined_runs(census.runs, has_numbered_passes ? kReusedNumberGap : kLineGap)};
  double points = 0;
  for (const Run& run : lines.runs) points += run.points;
  if (lines.size() > kMostLines || points < kFewestPointsPerLine * std::ssize(lines.runs)) {
    lines.runs = joined_runs(census.runs, HUGE_VAL);
  }
  // Files that share one unbroken stretch of time are the tiles of one line.
  if (lines.size() == 1 && lines.runs[0].first == lines.runs[0].last && grouping.is_automatic &&
      census.file_points.size() > 1) {
    lines = {.are_files = true};
    varying = {kMostKeyColumns};
    for (const auto& [file, count] : census.file_points) {
      lines.runs.push_back({{}, 0, 0, count});
      lines.runs.back().key.back() = file;
    }
  }
  if (lines.size() > kMostLines) throw_too_many_lines();
  name_lines(lines, grouping, census, varying, files);
  return lines;
}

Buffer<Index> Lines::assign(const GroupedRows& rows) const {
  const RunReader run_of(rows, are_timed);
  Buffer<Index> lines(rows.frame.rows());
  parallel_blocks(lines.size(), [&](std::size_t begin, std::size_t end) {
    std::size_t line = 0;
    for (std::size_t row = begin; row < end; ++row) {
      lines[row] = kNoIndex;
      if (!rows.takes_part.empty() && rows.takes_part[row] == 0) continue;
      Run run = are_files ? Run{} : run_of(row);
      if (are_files) run.key.back() = rows.files[row];
      const Run& last = runs[line];
      if (run.key != last.key || (are_timed && (run.first < last.first || run.first > last.last))) {
        // The census has seen every row, so some line starts before it.
        if (!are_timed) run.first = HUGE_VAL;
        line = std::ranges::upper_bound(runs, run, starts_before) - runs.begin() - 1;
      }
      lines[row] = static_cast<Index>(line);
    }
  });
  return lines;
}

std::vector<Index> Lines::named(const std::string& name) const {
  std::vector<Index> found;
  for (Index line = 0; line < size(); ++line) {
    const std::string& own = names[line];
    if (own == name || (are_files && own == stem_of(name))) return {line};
    if (own.starts_with(name + '/') || own.starts_with(name + '#')) found.push_back(line);
  }
  return found;
}

}  // namespace cloudcut::destripe_stage
