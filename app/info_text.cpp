#include "info.hpp"
#include "text.hpp"
#include <cloudcut/io/common/strings.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::app {
namespace {

using Cells = std::vector<std::string>;

/// Those of LAS 1.4. The first six point formats give 8 and 12 a meaning too.
constexpr const char* kClassNames[] = {"never classified",
                                       "unclassified",
                                       "ground",
                                       "low vegetation",
                                       "medium vegetation",
                                       "high vegetation",
                                       "building",
                                       "low noise",
                                       "key point, or reserved",
                                       "water",
                                       "rail",
                                       "road surface",
                                       "overlap, or reserved",
                                       "wire guard",
                                       "wire conductor",
                                       "transmission tower",
                                       "wire connector",
                                       "bridge deck",
                                       "high noise",
                                       "overhead structure",
                                       "ignored ground",
                                       "snow",
                                       "temporal exclusion"};
constexpr std::size_t kMostCountsShown = 64;

/// A letter of `sides` for each column says whether it is set left or right.
std::string aligned(const std::vector<Cells>& rows, std::string_view sides) {
  std::vector<std::size_t> widths(sides.size());
  for (const Cells& row : rows) {
    for (std::size_t c = 0; c < row.size(); ++c) widths[c] = std::max(widths[c], row[c].size());
  }
  std::string text = "\n";
  for (const Cells& row : rows) {
    for (std::size_t c = 0; c < row.size(); ++c) {
      const std::string padding(widths[c] - row[c].size(), ' ');
      text += (sides[c] == 'l' ? row[c] + padding : padding + row[c]) + "  ";
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

/// Null if it is absent.
const Info& part_of(const Info& info, const char* key) {
  static const Info kAbsent;
  return info.contains(key) ? info[key] : kAbsent;
}

/// Floats have the digits that their type holds, so that scaled ones show no rounding noise.
std::string shown(const Info& value, int digits = 15) {
  if (value.is_null()) return "";
  if (value.is_string()) return value.get<std::string>();
  return value.is_number_float() ? fmt::format("{:.{}g}", value.get<double>(), digits)
                                 : value.dump();
}

std::string all_shown(const Info& values, std::string_view separator) {
  Cells texts;
  for (const Info& value : values) texts.push_back(shown(value));
  return listed(texts, separator);
}

std::string count_shown(const Info& count) {
  return count.is_null() ? "" : with_commas(count.get<std::uint64_t>());
}

/// Well-known text runs to a page; its first quoted string is the system's name.
std::string crs_name(const Info& value) {
  std::string crs = value.is_null() ? "none" : shown(value);
  const std::size_t open = crs.find('"');
  if (open == std::string::npos) return crs;
  return crs.substr(open + 1, crs.find('"', open + 1) - open - 1);
}

std::string version_text(const Info& las) {
  return fmt::format(
      "LAS {}{}, point format {}, {} bytes a point{}", shown(las["version"]),
      las["copc"].get<bool>() ? " as COPC" : "", shown(las["point_format"]),
      shown(las["point_bytes"]),
      las["compatibility_mode"].get<bool>() ? ", stored in LASzip's compatibility mode" : "");
}

std::string density_text(const Info& density) {
  const char* unit = density["unit"].is_null() ? "square unit" : "square metre";
  return fmt::format("{} points and {} last returns a {}, over {} {}s", shown(density["points"], 4),
                     shown(density["last_returns"], 4), unit, shown(density["area"], 7), unit);
}

std::string facts_text(const Info& info) {
  std::string text;
  const auto add = [&](std::string_view label, const std::string& value) {
    if (!value.empty()) text += fmt::format("{:8}{}\n", label, value);
  };
  add("format", shown(info["format"]));
  add("rows", count_shown(info["rows"]));
  add("shape", all_shown(part_of(info, "shape"), " x "));
  add("faces", count_shown(part_of(info, "faces")));
  add("edges", count_shown(part_of(info, "edges")));
  add("crs", crs_name(info["crs"]));
  if (const Info& units = info["units"]; !units.is_null()) {
    add("units",
        fmt::format("x and y: {}; z: {}", shown(units["horizontal"]), shown(units["vertical"])));
  }
  if (const Info& density = part_of(info, "density"); !density.is_null())
    add("density", density_text(density));
  Cells flags;
  for (const auto& flag : part_of(info, "flags").items()) {
    if (flag.value() != 0) flags.push_back(count_shown(flag.value()) + ' ' + flag.key());
  }
  add("flags", listed(flags));
  if (!info.contains("las")) return text;

  const Info& las = info["las"];
  add("version", version_text(las));
  add("scale", all_shown(las["scale"], " "));
  add("offset", all_shown(las["offset"], " "));
  add("time", shown(las["gps_time"]));
  Cells origin = {shown(las["software"]), shown(las["system"])};
  if (las["creation_year"] != 0) {
    origin.push_back(
        fmt::format("day {} of {}", shown(las["creation_day"]), shown(las["creation_year"])));
  }
  std::erase(origin, "");
  add("made by", listed(origin));
  if (las["disagreements"].empty()) add("header", "agrees with the points");
  for (const Info& sentence : las["disagreements"]) add("header", "disagrees: " + shown(sentence));
  return text;
}

std::string column_table(const Info& columns) {
  std::vector<Cells> rows = {{"column", "type", "min", "max"}};
  for (const Info& column : columns) {
    Cells remarks;
    if (column.contains("distinct"))
      remarks.push_back(count_shown(column["distinct"]) + " distinct");
    if (column["missing"] != 0) remarks.push_back(count_shown(column["missing"]) + " missing");
    const std::string type = shown(column["type"]);
    const std::string width = column["width"] != 1 ? '[' + shown(column["width"]) + ']' : "";
    const int digits = type == "float32" ? 7 : 15;
    rows.push_back({shown(column["name"]), type + width, shown(column["min"], digits),
                    shown(column["max"], digits), listed(remarks)});
  }
  return aligned(rows, "llrrl");
}

std::string count_table(const Info& info, const char* key, const std::string& heading) {
  const Info& counts = part_of(info, key);
  if (counts.empty()) return "";
  std::vector<Cells> rows = {{heading, "points", "share"}};
  for (const auto& count : counts.items()) {
    if (rows.size() > kMostCountsShown) break;
    const double share = 100 * count.value().get<double>() / info["rows"].get<double>();
    rows.push_back({count.key(), count_shown(count.value()), fmt::format("{:.1f}%", share)});
    const std::size_t value = std::stoul(count.key());
    if (heading == "class" && value < std::size(kClassNames))
      rows.back().emplace_back(kClassNames[value]);
  }
  const std::size_t more = counts.size() + 1 - rows.size();
  return aligned(rows, "rrrl") +
         (more > 0 ? fmt::format("and {} more, which --json lists\n", more) : "");
}

std::string record_table(const Info& records) {
  if (records.empty()) return "";
  std::vector<Cells> rows = {{"record", "user", "id", "bytes", "description"}};
  for (const Info& record : records) {
    rows.push_back({record["extended"].get<bool>() ? "EVLR" : "VLR", shown(record["user"]),
                    shown(record["id"]), count_shown(record["bytes"]),
                    shown(record["description"])});
  }
  return aligned(rows, "llrrl");
}

std::string file_table(const Info& files) {
  std::vector<Cells> rows = {{"file", "rows", "version", "format", "density", "classes", "crs"}};
  for (const Info& file : files) {
    if (file.contains("error")) {
      rows.push_back({shown(file["path"]), "", "", "", "", "", "", "cannot be read"});
      continue;
    }
    const Info& las = part_of(file, "las");
    Cells classes;
    for (const auto& count : part_of(file, "classes").items()) classes.push_back(count.key());
    rows.push_back({shown(file["path"]), count_shown(file["rows"]), shown(part_of(las, "version")),
                    shown(las.is_null() ? file["format"] : las["point_format"]),
                    shown(part_of(part_of(file, "density"), "points"), 4), listed(classes, ","),
                    crs_name(file["crs"]), all_shown(part_of(las, "disagreements"), "; ")});
  }
  return aligned(rows, "lrrrrlll").substr(1) + '\n';
}

}  // namespace

std::string info_text(const Info& info) {
  return printable((info.contains("files") ? file_table(info["files"]) : "") + facts_text(info) +
                   column_table(info["columns"]) + count_table(info, "classes", "class") +
                   count_table(info, "returns", "return") +
                   count_table(info, "flight_lines", "flight line") +
                   record_table(part_of(part_of(info, "las"), "records")));
}

}  // namespace cloudcut::app
