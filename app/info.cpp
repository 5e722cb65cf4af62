#include "info.hpp"

#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/io/las/gps_time.hpp>
#include <cloudcut/io/naming_file.hpp>
#include <cloudcut/pipeline/config/paths.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::app {
namespace {

constexpr int kInfoVersion = 1;
/// Whole chunks of LAZ, so that none is decoded twice.
constexpr std::size_t kChunkRows = 50'000;
constexpr std::size_t kMostRangeRows = 40 * kChunkRows;

/// Where a column has its least and its greatest finite value, among all values of all rows.
struct Extremes {
  std::optional<std::size_t> least{}, greatest{};
  /// NaN, infinite or empty values.
  std::size_t missing = 0;
};

Extremes extremes_of(const Column& column) {
  if (column.type() == Type::text) {
    const auto is_empty = [](std::int32_t code) { return code < 0; };
    const auto codes = column.values<std::int32_t>();
    return {.missing = static_cast<std::size_t>(std::ranges::count_if(codes, is_empty))};
  }
  return column.visit([]<class T>(std::span<const T> values) -> Extremes {
    const T* data = values.data();
    const std::size_t count = values.size();
    std::size_t least = count, greatest = count, missing = 0;
    T low{}, high{};
    for (std::size_t i = 0; i < count; ++i) {
      const T value = data[i];
      if (std::is_floating_point_v<T> && !std::isfinite(value)) {
        ++missing;
        continue;
      }
      if (value < low || least == count) low = data[least = i];
      if (value > high || greatest == count) high = data[greatest = i];
    }
    if (missing == count) return {.missing = missing};
    return {least, greatest, missing};
  });
}

/// JSON numbers keep 64-bit integers exact.
Info value_at(const Column& column, std::optional<std::size_t> place) {
  if (!place) return nullptr;
  return column.visit([&](auto values) { return Info(values[*place]); });
}

/// Stands for rows that are no longer held. Its few rows have each column's extremes, so they join
/// with others to the types and the ranges that all rows would.
struct Digest {
  Frame extremes;
  std::size_t rows = 0;
  /// For each column of `extremes`, the values that are not missing.
  std::vector<std::size_t> present{};
  std::optional<std::size_t> faces{}, edges{};
};

Digest digest_of(const Frame& frame) {
  Digest digest{Frame(frame.rows() > 0 ? 2 : 0), frame.rows()};
  for (const auto& [name, column] : frame.columns()) {
    const Extremes found = extremes_of(column);
    std::vector<Index> rows;
    for (const std::optional<std::size_t>& place : {found.least, found.greatest}) {
      if (frame.rows() > 0) rows.push_back(static_cast<Index>(place.value_or(0) / column.width()));
    }
    digest.extremes.add(name, column.take(rows));
    digest.present.push_back(frame.rows() * column.width() - found.missing);
  }
  Metadata& metadata = digest.extremes.metadata() = frame.metadata();
  if (metadata.faces) digest.faces = metadata.faces->size();
  if (frame.graph()) digest.edges = frame.graph()->edge_count();
  // These hold on to whole columns. That there is a header says that a lacking integer is 0.
  metadata.faces = nullptr;
  metadata.semantics = nullptr;
  metadata.origins = nullptr;
  if (metadata.header) metadata.header = std::make_shared<const FormatHeader>();
  return digest;
}

/// As concatenate() joins the rows themselves.
Digest joined(std::vector<Digest> parts, const Monitor& monitor) {
  if (parts.size() == 1) return std::move(parts[0]);
  std::vector<Frame> frames;
  frames.reserve(parts.size());
  for (const Digest& part : parts) frames.push_back(part.extremes);
  Digest all{concatenate(std::move(frames), monitor)};
  for (const Digest& part : parts) {
    all.rows += part.rows;
    if (part.faces > 0) all.faces = all.faces.value_or(0) + part.faces.value_or(0);
  }
  for (const auto& [name, column] : all.extremes.columns()) {
    std::size_t& present = all.present.emplace_back();
    for (const Digest& part : parts) {
      const Column* own = part.extremes.find(name);
      if (own == nullptr && is_integer(column.type())) present += part.rows * column.width();
      if (own == nullptr) continue;
      const std::span columns = part.extremes.columns();
      const auto address = [](const NamedColumn& entry) { return &entry.column; };
      present +=
          part.present[std::ranges::lower_bound(columns, own, {}, address) - columns.begin()];
    }
  }
  return all;
}

Info or_null(const std::string& text) { return text.empty() ? Info() : Info(text); }

Info columns_of(const Digest& digest) {
  Info columns = Info::array();
  for (const auto& [name, column] : digest.extremes.columns()) {
    const Extremes found = extremes_of(column);
    columns.push_back({{"name", name},
                       {"type", name_of(column.type())},
                       {"width", column.width()},
                       {"min", value_at(column, found.least)},
                       {"max", value_at(column, found.greatest)},
                       {"missing", digest.rows * column.width() - digest.present[columns.size()]}});
    if (column.type() == Type::text) columns.back()["distinct"] = column.dictionary().size();
  }
  return columns;
}

void add_basic_keys(Info& info, const Digest& digest) {
  const Metadata& metadata = digest.extremes.metadata();
  info["format"] = or_null(metadata.format);
  info["rows"] = digest.rows;
  info["crs"] = or_null(metadata.crs);
  if (!metadata.shape.empty()) info["shape"] = metadata.shape;
  if (digest.faces) info["faces"] = *digest.faces;
  if (digest.edges) info["edges"] = *digest.edges;
}

struct Inspection {
  Digest digest{Frame()};
  Census census{};
  /// The rest is for LAS and LAZ.
  std::optional<las::Inventory> inventory{};
  Info header{};
};

Inspection inspect(const Node& node, const std::string& path, const Budget& budget,
                   las::GpsTimeCheck& times, const Monitor& monitor) {
  const Source& source = *node.stage->source;
  const double loading = source.measure(node.settings, path, budget).loading_bytes;
  if (const auto ceiling = static_cast<double>(budget.ceiling); loading > ceiling) {
    throw DataError(
        fmt::format("it is read whole, which needs about {} of memory, and {} is allowed",
                    bytes_text(loading), bytes_text(ceiling)));
  }
  const std::unique_ptr<Reader> reader = source.open(node.settings, path, monitor);
  const Frame pattern = reader->read(0, 0);
  times.add(pattern, path);
  Inspection result;
  std::size_t step = reader->rows();
  const las::Source* las_source = las::source_of(pattern);
  if (las_source != nullptr) {
    result.inventory.emplace(metre_in(pattern.metadata().crs));
    const auto fitting = static_cast<std::size_t>(budget.usable / 4 / row_bytes_of(pattern));
    step = std::clamp(fitting / kChunkRows * kChunkRows, kChunkRows, kMostRangeRows);
  }
  std::vector<Digest> ranges;
  for (std::size_t begin = 0; begin < reader->rows() || ranges.empty(); begin += step) {
    Frame frame = reader->read(begin, std::min(begin + step, reader->rows()));
    frame.metadata().path = path;
    result.census.add(frame);
    ranges.push_back(digest_of(frame));
    if (!result.inventory) continue;
    restore_markers(frame);
    result.inventory->add(frame);
  }
  for (NoData& entry : result.census.semantics.no_data) entry.as_read = nullptr;
  result.digest = joined(std::move(ranges), {});
  if (result.inventory) result.header = header_info(*las_source, *result.inventory);
  return result;
}

}  // namespace

Info info_of(const Plan& plan, const Budget& budget, const Monitor& monitor) {
  const Node node = plan.nodes_of(0).front();
  const std::vector<std::string> paths = node.settings.texts("path");
  const bool is_list =
      paths.size() > 1 || paths[0] != native_path(plan.dag().nodes[0].settings.texts("path")[0]);
  las::GpsTimeCheck times(monitor);
  std::vector<Digest> digests;
  std::vector<Census> censuses;
  std::optional<las::Inventory> total;
  bool are_all_las = true;
  Info files = Info::array();
  for (const std::string& path : paths) {
    Info& entry = files.emplace_back(Info{{"path", path}});
    Inspection file;
    try {
      file = naming_file(path, [&] { return inspect(node, path, budget, times, monitor); });
    } catch (const DataError& error) {
      if (digests.empty() && &path == &paths.back()) throw;
      entry["error"] = error.what();
      continue;
    }
    add_basic_keys(entry, file.digest);
    add_survey_keys(entry, file.census.crs, file.inventory ? &*file.inventory : nullptr);
    are_all_las = are_all_las && file.inventory;
    if (file.inventory) {
      entry["las"] = std::move(file.header);
      if (total) total->add(*file.inventory);
      if (!total) total = std::move(file.inventory);
    }
    digests.push_back(std::move(file.digest));
    censuses.push_back(std::move(file.census));
  }
  // For its warnings of coordinate systems.
  StageContext context{node.settings, {}, monitor};
  node.stage->source->interpret(context, censuses);

  const Digest all = joined(std::move(digests), monitor);
  Info info = {{"version", kInfoVersion}};
  add_basic_keys(info, all);
  add_survey_keys(info, all.extremes.metadata().crs, are_all_las && total ? &*total : nullptr);
  if (!is_list && files[0].contains("las")) info["las"] = files[0]["las"];
  info["columns"] = columns_of(all);
  if (is_list) info["files"] = std::move(files);
  return info;
}

std::string failure_in(const Info& info) {
  if (!info.contains("files")) return "";
  std::string errors;
  std::size_t count = 0;
  for (const Info& file : info["files"]) {
    if (!file.contains("error")) continue;
    errors += '\n' + file["error"].get<std::string>();
    ++count;
  }
  if (count == 0) return "";
  return fmt::format("{} of {} files cannot be read, and are left out of the totals:{}", count,
                     info["files"].size(), errors);
}

std::string info_json(Info info) {
  for (Info& column : info["columns"]) column.erase("distinct");
  return info.dump(2, ' ', false, Info::error_handler_t::replace) + '\n';
}

}  // namespace cloudcut::app
