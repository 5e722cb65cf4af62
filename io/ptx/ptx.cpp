#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/pose.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/ptx/ptx.hpp>
#include <cloudcut/io/text/lines.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::ptx {
namespace {

constexpr std::size_t kBlockLines = 16384;
/// Of "0 0 0" and its line end.
constexpr std::size_t kShortestLine = 6;
constexpr std::size_t kMostCells = 10;

using Cells = std::array<double, kMostCells>;

struct Grid {
  std::size_t rows = 0;
  Pose pose{};
  /// The numbers on each line with a return: 3, 4, 6, 7 or 10. 0 if there is none.
  std::size_t cells = 0;

  bool has_intensity() const { return cells == 4 || cells >= 7; }
  bool has_colour() const { return cells >= 6; }
  bool has_normal() const { return cells == 10; }
};

/// Some lines of one scan. Its returns are the rows from `row` on.
struct Stretch {
  std::size_t scan;
  text::Lines lines;
  std::size_t first_cell;
  std::size_t count;
  std::size_t row;
};

/// Whether it starts with three zeros. The rest of such a line means nothing, and may be short.
bool is_no_return(std::string_view line) {
  for (int axis = 0; axis < 3; ++axis) {
    line = text::skip_spaces(line);
    if (line.empty() || (line[0] > '0' && line[0] <= '9')) return false;
    const std::string_view word = text::take_word(line);
    const auto is_significant = [](char c) { return c > '0' && c <= '9'; };
    const auto* digit = std::find_if(word.begin(), word.end(), is_significant);
    if (digit != word.end()) return false;
    double value = 1;
    if (parse_all(word.substr(word[0] == '+' ? 1 : 0), value) != std::errc() || value != 0) {
      return false;
    }
  }
  return true;
}

/// Returns how many numbers the line has. Those beyond the room in `cells` are only counted.
std::size_t parse_cells(const text::Source& source, std::string_view line, Cells& cells) {
  std::size_t count = 0;
  for (auto word = text::take_word(line); !word.empty(); word = text::take_word(line)) {
    const char* end = word.data() + word.size();
    text::Number number;
    if (text::scan_number(word.data(), end, '.', number) != end &&
        parse_all(word, number.value) != std::errc()) {
      source.fail(word.data(), fmt::format("{} is no number", text::shown(word)));
    }
    if (count < cells.size()) cells[count] = number.value;
    ++count;
  }
  return count;
}

/// Reads the headers and counts the returns, before anything is allocated for them.
class Outline {
 public:
  explicit Outline(const text::Source& source)
      : source_(&source), lines_(source.begin(), source.end()) {
    while (text::Lines(lines_).next()) add_scan();
    if (grids.empty()) source.fail(nullptr, "the file is empty");
  }

  std::vector<Grid> grids;
  std::vector<Stretch> stretches;
  std::size_t returns = 0;
  std::size_t cells = 0;

 private:
  Cells header_line(std::size_t count, std::string_view what) {
    const std::optional<std::string_view> line = lines_.next();
    if (!line) {
      source_->fail(
          source_->end() - 1,
          fmt::format("the file ends within the header of scan {}; it is cut off", grids.size()));
    }
    at_ = line->data();
    Cells numbers{};
    const auto is_finite = [](double value) { return std::isfinite(value); };
    if (parse_cells(*source_, *line, numbers) != count ||
        !std::ranges::all_of(numbers, is_finite)) {
      source_->fail(at_, fmt::format("the header of scan {} needs {} here, and has {}",
                                     grids.size(), what, text::shown(*line)));
    }
    return numbers;
  }

  std::size_t extent(std::string_view what) {
    const double count = header_line(1, fmt::format("its number of {}", what))[0];
    if (count < 0 || count != std::floor(count)) {
      source_->fail(at_, fmt::format("{} is no number of {}", count, what));
    }
    const auto whole = static_cast<std::size_t>(std::min(count, 0x1p63));
    require(whole, kMaxRows, what);
    return whole;
  }

  /// Finding a line's number takes a pass over the text, so that waits for a fault.
  void require(std::size_t count, std::size_t limit, std::string_view what) const {
    if (count > limit) require_within(count, limit, what, source_->locate(at_));
  }

  Pose pose() {
    for (int line = 0; line < 4; ++line) header_line(3, "three numbers");
    Pose result;
    for (std::size_t line = 0; line < 4; ++line) {
      const Cells row = header_line(4, "four numbers of its matrix");
      (line < 3 ? result.axes[line] : result.origin) = {row[0], row[1], row[2]};
      if (line < 3 && std::abs(row[3]) > 1e-9) {
        source_->fail(at_, "the matrix must have 0 here, and its translation in the last line");
      }
      if (line < 3 && result.axes[line] == Pose::Vector{}) {
        source_->fail(at_, "this line of the matrix is all zeros, which would flatten the scan");
      }
    }
    return result;
  }

  void add_scan() {
    const std::size_t columns = extent("columns");
    require(grids.size() + 1, kMaxScans, "scans");
    Grid grid{extent("rows")};
    const std::size_t count = columns * grid.rows;
    cells += count;
    require(cells, kMaxRows, "points");
    const char* const promise = at_;
    const auto reject_count = [&] {
      source_->fail(promise, fmt::format("scan {} promises {} x {} points, and the file ends "
                                         "before that; it is cut off",
                                         grids.size(), columns, grid.rows));
    };
    grid.pose = pose();
    if (count * kShortestLine > static_cast<std::size_t>(source_->end() - at_)) reject_count();
    for (std::size_t cell = 0; cell < count; ++cell) {
      if (cell % kBlockLines == 0) {
        source_->monitor().check();
        stretches.push_back(
            {grids.size(), lines_, cell, std::min(kBlockLines, count - cell), returns});
      }
      const std::optional<std::string_view> line = lines_.next();
      if (!line) reject_count();
      if (is_no_return(*line)) continue;
      ++returns;
      if (grid.cells == 0) grid.cells = cells_of(*line);
    }
    grids.push_back(grid);
  }

  std::size_t cells_of(std::string_view line) const {
    Cells numbers{};
    const std::size_t count = parse_cells(*source_, line, numbers);
    if (count == 3 || count == 4 || count == 6 || count == 7 || count == 10) return count;
    source_->fail(line.data(), fmt::format("a point has 3, 4, 6, 7 or 10 numbers, not {}", count));
  }

  const text::Source* source_;
  text::Lines lines_;
  /// The last line of a header.
  const char* at_ = nullptr;
};

class Returns {
 public:
  Returns(const Outline& outline, const Monitor& monitor) {
    const auto make = [&](auto& buffers, bool (Grid::*has)() const, const char* what,
                          const char* instead) {
      const auto lacks = [&](const Grid& grid) { return grid.cells > 0 && !(grid.*has)(); };
      if (std::ranges::none_of(outline.grids, has)) return;
      for (auto& buffer : buffers) buffer.resize(outline.returns);
      if (std::ranges::none_of(outline.grids, lacks)) return;
      monitor.warn(fmt::format("some scans have no {}, so their rows are {} there", what, instead));
    };
    for (Buffer<double>& axis : position_) axis.resize(outline.returns);
    for (Buffer<std::uint32_t>& index : cell_) index.resize(outline.returns);
    scan_.resize(outline.returns);
    make(intensity_, &Grid::has_intensity, "intensity", "NaN");
    make(colour_, &Grid::has_colour, "colours", "0");
    make(normal_, &Grid::has_normal, "normals", "NaN");
  }

  void parse(const text::Source& source, const Grid& grid, Stretch stretch) {
    const bool is_moved = grid.pose != Pose();
    std::size_t row = stretch.row;
    Cells cells{};
    for (std::size_t cell = stretch.first_cell; cell < stretch.first_cell + stretch.count; ++cell) {
      const std::string_view line = *stretch.lines.next();
      if (is_no_return(line)) continue;
      if (const std::size_t count = parse_cells(source, line, cells); count != grid.cells) {
        source.fail(line.data(), fmt::format("the point has {} numbers where those of its scan "
                                             "have {}; the file is ragged or cut off",
                                             count, grid.cells));
      }
      Pose::Vector point = {cells[0], cells[1], cells[2]};
      if (is_moved) point = grid.pose.placed(point);
      const Pose::Vector normal = grid.has_normal()
                                      ? grid.pose.turned({cells[7], cells[8], cells[9]})
                                      : Pose::Vector{NAN, NAN, NAN};
      for (std::size_t i = 0; i < 3; ++i) {
        const double level = grid.has_colour() ? cells[(grid.has_intensity() ? 4 : 3) + i] : 0;
        if (!(level >= 0 && level <= 255 && level == static_cast<std::uint8_t>(level))) {
          source.fail(line.data(),
                      fmt::format("a colour is a whole number from 0 to 255, not {}", level));
        }
        position_[i][row] = point[i];
        if (!colour_[i].empty()) colour_[i][row] = static_cast<std::uint8_t>(level);
        if (!normal_[i].empty()) normal_[i][row] = static_cast<float>(normal[i]);
      }
      if (!intensity_[0].empty()) intensity_[0][row] = grid.has_intensity() ? cells[3] : NAN;
      cell_[0][row] = static_cast<std::uint32_t>(cell % grid.rows);
      cell_[1][row] = static_cast<std::uint32_t>(cell / grid.rows);
      scan_[row++] = static_cast<std::uint16_t>(stretch.scan);
    }
  }

  Frame frame() && {
    Frame result(scan_.size());
    const auto add = [&](auto& buffers, std::initializer_list<const char*> names) {
      if (buffers[0].size() != result.rows()) return;
      auto buffer = buffers.begin();
      for (const char* name : names) result.add(name, Column(std::move(*buffer++)));
    };
    add(position_, {"x", "y", "z"});
    if (result.rows() > 0) {
      add(intensity_, {"intensity"});
      add(colour_, {"red", "green", "blue"});
      add(normal_, {"normal_x", "normal_y", "normal_z"});
    }
    add(cell_, {"row_index", "column_index"});
    result.add("scan", Column(std::move(scan_)));
    return result;
  }

 private:
  /// What no scan has stays empty.
  std::array<Buffer<double>, 3> position_;
  std::array<Buffer<double>, 1> intensity_;
  std::array<Buffer<std::uint8_t>, 3> colour_;
  std::array<Buffer<float>, 3> normal_;
  std::array<Buffer<std::uint32_t>, 2> cell_;
  Buffer<std::uint16_t> scan_;
};

}  // namespace

std::unique_ptr<Reader> open(const std::string& path, const ReadOptions& options) {
  const Monitor& monitor = options.monitor;
  const text::Source source(path, monitor);
  const Outline outline(source);
  Returns returns(outline, monitor);
  monitor.begin("reading", outline.cells);
  parallel_tasks(outline.stretches.size(), [&](std::size_t s) {
    const Stretch& stretch = outline.stretches[s];
    returns.parse(source, outline.grids[stretch.scan], stretch);
    monitor.advance(stretch.count);
  });
  if (outline.returns < outline.cells) {
    monitor.note(fmt::format("{}: {} cells with no return are left out", path,
                             outline.cells - outline.returns));
  }
  return reader_of(std::move(returns).frame());
}

}  // namespace cloudcut::ptx
