#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/table/columns.hpp>
#include <cloudcut/io/table/point_names.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace cloudcut::text {
namespace {

/// CloudCompare and many others head colours R, G, B.
void spell_out_colours(std::vector<std::string>& names) {
  const auto find = [&](std::string_view name) {
    return std::ranges::find_if(names,
                                [&](auto& other) { return equal_ignoring_case(other, name); });
  };
  const auto has = [&](std::string_view name) { return find(name) != names.end(); };
  if (!has("x") || !has("y") || !has("r") || !has("g") || !has("b")) return;
  if (has("red") || has("green") || has("blue")) return;
  for (const std::string_view colour : {"red", "green", "blue"})
    *find(colour.substr(0, 1)) = colour;
}

/// Tells what the columns after x, y and z of a cloud with no header are, from their values.
class PointGuesser {
 public:
  PointGuesser(std::span<const RawColumn> columns, TableFormat format)
      : columns_(columns), format_(format) {}

  /// A numbered point starts with an integer, and surveyors put northing or easting next.
  bool starts_with_position() const {
    if (!are_numbers(0, 3)) return false;
    const auto real = [&](std::size_t c) { return (columns_[c].traits & kReal) != 0; };
    if (holds_points(format_) || columns_.size() == 3) {
      return format_ == TableFormat::pts || real(0) || !are_numbers(3, 1) || !real(1) || !real(2) ||
             !real(3);
    }
    return real(0) && real(1);
  }

  /// Empty where there is no telling.
  std::vector<std::string> names() const {
    std::vector<std::string> names = {"x", "y", "z"};
    const auto add = [&](bool fits, std::initializer_list<const char*> group) {
      if (!fits || std::ranges::count(names, *group.begin()) > 0) return false;
      names.insert(names.end(), group.begin(), group.end());
      return true;
    };
    for (std::size_t c = 3; c < columns_.size(); c = names.size()) {
      const bool intensity_first = c == 3 && are_colours(4) && !is_alpha(6);
      if (add(are_normals(c), {"normal_x", "normal_y", "normal_z"}) ||
          add(are_colours(c) && !intensity_first, {"red", "green", "blue"}) ||
          add(names.back() == "blue" && is_alpha(c), {"alpha"}) ||
          add(are_numbers(c, 1) && (c == 3 || c + 1 == columns_.size()), {"intensity"})) {
        continue;
      }
      break;
    }
    names.resize(columns_.size());
    return names;
  }

  /// Four columns that could each be a colour leave it open which one is the intensity.
  bool is_unsure() const {
    return format_ != TableFormat::pts && are_colours(3) && are_colours(4) && !is_alpha(6);
  }

 private:
  bool are_numbers(std::size_t first, std::size_t count) const {
    return first + count <= columns_.size() &&
           std::ranges::all_of(columns_.subspan(first, count), [](const RawColumn& column) {
             return column.role == RawColumn::Role::number && (column.traits & kWord) == 0;
           });
  }

  /// Rows spread over the file stand for all of it.
  template <class Test>
  bool holds(std::size_t first, std::size_t count, const Test& test) const {
    if (!are_numbers(first, count)) return false;
    const std::size_t rows = columns_[first].numbers.size();
    for (std::size_t row = 0; row < rows; row += rows / 10'000 + 1) {
      const auto at = [&](std::size_t c) { return columns_[first + c % count].numbers[row]; };
      if (!std::isnan(at(0) + at(1) + at(2)) && !test(at(0), at(1), at(2))) return false;
    }
    return true;
  }

  bool are_normals(std::size_t c) const {
    const auto unit_or_zero = [](double x, double y, double z) {
      const double square = x * x + y * y + z * z;
      return square == 0 || std::abs(square - 1) < 0.03;
    };
    return holds(c, 3, unit_or_zero) && (columns_[c].traits & kReal) != 0;
  }

  bool are_colours(std::size_t c) const {
    if (format_ == TableFormat::pts)
      return are_numbers(c, 3) && !are_normals(c) && !are_normals(c + 1);
    const auto levels = [](double top, bool whole) {
      return [=](double r, double g, double b) {
        return std::min({r, g, b}) >= 0 && std::max({r, g, b}) <= top &&
               (!whole || (r == std::floor(r) && g == std::floor(g) && b == std::floor(b)));
      };
    };
    const auto is_deep = [&](std::size_t channel) { return !holds(channel, 1, levels(255, true)); };
    // Point-E and others scale their colours to 255 and do not round them.
    const auto is_unrounded = [&](std::size_t channel) {
      return !holds(channel, 1, levels(255, true)) && !holds(channel, 1, levels(1, false));
    };
    if (holds_points(format_) && c == 3 && columns_.size() == 6 &&
        holds(c, 3, levels(255, false)) && is_unrounded(3) && is_unrounded(4) && is_unrounded(5)) {
      return true;
    }
    return holds(c, 3, levels(255, true)) || (holds(c, 3, levels(1, false)) && !are_normals(c)) ||
           (holds(c, 3, levels(65535, true)) && is_deep(c) && is_deep(c + 1) && is_deep(c + 2));
  }

  bool is_alpha(std::size_t c) const {
    return format_ != TableFormat::pts &&
           holds(c, 1, [](double value, double, double) { return value == 255; });
  }

  std::span<const RawColumn> columns_;
  TableFormat format_;
};

Column side_by_side(std::span<const NamedColumn> run) {
  Type type = run[0].column.type();
  for (const auto& [name, column] : run) {
    if (column.type() == type) continue;
    type = is_integer(type) && is_integer(column.type()) ? std::max(type, column.type())
                                                         : Type::float64;
  }
  std::vector<Column> parts;
  for (const auto& [name, column] : run) parts.push_back(column.as(type));
  const std::size_t size = size_of(type);
  const std::size_t step = size * run.size();
  const BlankColumn joined(type, parts[0].rows(), run.size());
  const auto fill = [&](std::size_t begin, std::size_t end) {
    for (std::size_t c = 0; c < parts.size(); ++c) {
      copy_strided(size, &parts[c].bytes()[begin * size], size,
                   &joined.bytes[begin * step + c * size], step, end - begin);
    }
  };
  parallel_blocks(parts[0].rows(), fill, kDefaultBlock / run.size() + 16);
  return joined.column;
}

}  // namespace

std::vector<std::string> guess_point_names(std::span<const Column> columns) {
  std::vector<RawColumn> raw(columns.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (columns[c].type() == Type::text) {
      raw[c].role = RawColumn::Role::text;
      continue;
    }
    Buffer<Index> rows;
    const std::size_t count = columns[c].rows();
    for (std::size_t row = 0; row < count; row += count / 10'000 + 1) rows.push_back(row);
    const Column sample = columns[c].take(rows).as(Type::float64);
    raw[c].numbers.assign(sample.values<double>().begin(), sample.values<double>().end());
    if (is_floating(columns[c].type())) raw[c].traits = kReal;
  }
  const PointGuesser guesser(raw, TableFormat::xyz);
  return guesser.starts_with_position() ? guesser.names() : std::vector<std::string>();
}

std::string numbered_name(std::size_t position) { return fmt::format("column_{}", position + 1); }

std::vector<std::string> column_names(const Source& source, const Layout& layout,
                                      const TableOptions& options) {
  const std::string start = lowercase(std::string_view(source.begin(), source.end()).substr(0, 6));
  if ((start == "ncols " || start == "ncols\t") && options.skip_lines == 0 &&
      lowercase(source.locate(nullptr).file).find(".asc") != std::string::npos) {
    source.fail(source.begin(),
                "it is an Esri grid and no list of points; `gdal_translate -of XYZ` makes one");
  }
  if (options.names.size() > layout.columns()) {
    source.fail(layout.rows < source.end() ? layout.rows : nullptr,
                fmt::format("`names` lists {} columns, and the table has {}", options.names.size(),
                            layout.columns()));
  }
  std::vector<std::string> names = layout.names;
  names.resize(layout.columns());
  spell_out_colours(names);
  std::ranges::copy(options.names, names.begin());

  std::map<std::string, int> uses;
  for (std::size_t c = 0; c < names.size(); ++c) {
    if (names[c].empty()) names[c] = numbered_name(c);
    const std::string name = names[c];
    int& count = uses[name];
    if (++count == 1) continue;
    while (!uses.emplace(names[c] = fmt::format("{}_{}", name, count), 1).second) ++count;
    source.warn(nullptr, fmt::format("two columns are named {}, so the later becomes {}",
                                     shown(name), shown(names[c])));
  }
  return names;
}

void name_as_points(std::span<RawColumn> columns, TableFormat format, const Source& source) {
  const PointGuesser guesser(columns, format);
  std::vector<std::string> names;
  if (guesser.starts_with_position()) names = guesser.names();
  // Any table of features starts with three numbers, so there every column must fit.
  if (names.empty() || (!holds_points(format) && names.back().empty())) {
    return source.note(nullptr,
                       fmt::format("it has no header, so its columns are {} to {}; `names` "
                                   "gives them others",
                                   columns.front().name, columns.back().name));
  }
  const bool unsure = guesser.is_unsure();
  std::string listed;
  for (std::size_t c = 0; c < columns.size() && !names[c].empty(); ++c) {
    columns[c].name = names[c];
    listed.append(c == 0 ? "" : ", ").append(names[c]);
  }
  const std::string message =
      fmt::format("it has no header, so its columns are read as {}{}{}; `names` gives them others",
                  listed, names.back().empty() ? " and then by number" : "",
                  unsure ? ", though the colours may as well come before the intensity" : "");
  if (unsure) {
    source.warn(nullptr, message);
  } else if (format != TableFormat::pts && columns.size() > 3) {
    source.note(nullptr, message);
  }
}

std::string element_name(std::string_view name, std::size_t index) {
  return fmt::format("{}[{}]", name, index);
}

std::vector<NamedColumn> join_vectors(std::vector<NamedColumn> columns) {
  std::vector<NamedColumn> joined;
  for (std::size_t c = 0, width = 0; c < columns.size(); c += std::max<std::size_t>(width, 1)) {
    const std::string stem = columns[c].name.substr(0, columns[c].name.rfind("[0]"));
    const auto continues = [&](const NamedColumn& next) {
      return next.column.type() != Type::text && next.name == element_name(stem, width);
    };
    width = 0;
    while (c + width < columns.size() && continues(columns[c + width])) ++width;
    if (width < 2 || stem.empty() || std::ranges::count(columns, stem, &NamedColumn::name) > 0) {
      width = 1;
      joined.push_back(columns[c]);
    } else {
      joined.push_back({stem, side_by_side(std::span(columns).subspan(c, width))});
    }
  }
  return joined;
}

}  // namespace cloudcut::text
