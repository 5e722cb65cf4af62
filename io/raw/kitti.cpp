#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/common/selection.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/platform/input_file.hpp>
#include <cloudcut/io/raw/kitti.hpp>
#include <cloudcut/io/raw/layout.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace cloudcut::kitti {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kLabelBytes = 4;

std::size_t count_records(const InputFile& file, std::size_t record, std::string_view kind) {
  file.require(0, 1, "a point");
  if (const std::size_t spare = file.size() % record; spare != 0) {
    throw DataError(at_byte(file.size() - spare, file.path()),
                    fmt::format("the last point has {} of its {} bytes; the file is cut off or is "
                                "not {}",
                                spare, record, kind));
  }
  require_within(file.size() / record, kMaxRows, "points", {file.path()});
  return file.size() / record;
}

/// The float at `offset` of every record, widened to float64.
Column coordinate(std::span<const std::byte> records, std::size_t record, std::size_t offset) {
  Buffer<double> values(records.size() / record);
  parallel_blocks(values.size(), [=, to = values.data()](std::size_t begin, std::size_t end) {
    const std::byte* from = records.data() + offset;
    for (std::size_t row = begin; row < end; ++row) to[row] = load<float>(from + row * record);
  });
  return Column(std::move(values));
}

/// A header of its own gives this one away.
void reject_cloudcompare(const InputFile& file) {
  const auto start = file.read(0, std::clamp<std::uint64_t>(file.size(), 1, 4), "a point");
  if (as_text(start) == "CCB2") {
    throw DataError({file.path(), "byte 0"},
                    "it is a CloudCompare project; export it as LAS or PLY");
  }
}

class ScanReader final : public Reader {
 public:
  /// Either path may be empty.
  ScanReader(const std::string& scan, const std::string& labels, const ReadOptions& options) {
    const std::size_t count =
        labels.empty() ? 0 : count_records(labels_.emplace(labels), kLabelBytes, "from KITTI");
    rows_ = count;
    if (scan.empty()) return;
    reject_cloudcompare(scan_.emplace(scan));
    layout_ = std::make_shared<const Layout>(find_layout(*scan_, count, options));
    const std::string kind = layout_->is_kitti()       ? "from KITTI"
                             : has_nuscenes_name(scan) ? "from nuScenes"
                                                       : layout_->description();
    rows_ = count_records(*scan_, layout_->point_bytes(),
                          kind + "; `names` gives the values of a point");
    if (labels_ && count != rows_) {
      throw DataError(at_byte(std::min(count, rows_) * kLabelBytes, labels),
                      fmt::format("it has {} labels for the {} points of {}", count, rows_, scan));
    }
    has_byte_colours_ = has_byte_colours(options.monitor);
    if (!layout_->is_kitti() && options.table.names.empty()) {
      options.monitor.note(
          fmt::format("{}: read as {}; `names` gives others", scan, layout_->description()));
    }
  }

  std::size_t rows() const override { return rows_; }

  Frame read(std::size_t begin, std::size_t end) const override {
    Frame frame(end - begin);
    if (scan_) {
      const std::size_t record = layout_->point_bytes();
      const auto records = scan_->read(begin * record, frame.rows() * record, "points");
      std::size_t offset = 0;
      for (const std::string& name : layout_->names) {
        const bool widens = layout_->type == Type::float32 && is_among(name, {"x", "y", "z"});
        const Column column = widens ? coordinate(records, record, offset)
                                     : field_of(records, record, offset, layout_->type);
        frame.add(name, has_byte_colours_ && is_rgb(name) ? column.as(Type::uint8) : column);
        offset += size_of(layout_->type);
      }
      if (!layout_->is_kitti()) frame.metadata().header = layout_;
    }
    if (labels_) {
      const auto records = labels_->read(begin * kLabelBytes, frame.rows() * kLabelBytes, "labels");
      frame.add("label", field_of(records, kLabelBytes, 0, Type::uint16));
      frame.add("instance", field_of(records, kLabelBytes, 2, Type::uint16));
    }
    return frame;
  }

 private:
  static bool is_rgb(const std::string& name) { return is_among(name, {"red", "green", "blue"}); }

  /// Other formats know colours by their type, which must be the same for every range of rows.
  bool has_byte_colours(const Monitor& monitor) const {
    constexpr std::size_t kRowsAtOnce = 1 << 18;
    if (std::ranges::none_of(layout_->names, is_rgb)) return false;
    for (std::size_t begin = 0; begin < rows_; begin += kRowsAtOnce) {
      monitor.check();
      const Frame part = read(begin, std::min(begin + kRowsAtOnce, rows_));
      for (const auto& [name, column] : part.columns()) {
        if (!is_rgb(name)) continue;
        const Extent extent = extent_of(column);
        if (!extent.is_whole || !extent.is_finite() || !extent.lies_within(0, 255)) return false;
      }
    }
    return true;
  }

  std::optional<InputFile> scan_;
  std::optional<InputFile> labels_;
  std::shared_ptr<const Layout> layout_;
  bool has_byte_colours_ = false;
  std::size_t rows_ = 0;
};

std::string labels_of(const fs::path& scan) {
  const fs::path folder = scan.parent_path();
  for (const fs::path& place : {folder, folder / ".." / "labels"}) {
    for (const char* extension : {".label", ".LABEL"}) {
      const fs::path labels = place / (scan.stem().string() + extension);
      std::error_code ignored;
      if (fs::exists(labels, ignored)) return labels;
    }
  }
  return {};
}

/// Columns of one type, interleaved.
void write_records(OutputFile& file, const std::vector<Column>& fields, const Monitor& monitor) {
  if (fields[0].rows() == 0) throw DataError("the KITTI format cannot hold a cloud of no points");
  const std::size_t size = size_of(fields[0].type());
  const auto make = [&](std::size_t begin, std::size_t end, std::string& out) {
    const std::size_t step = size * fields.size();
    out.resize((end - begin) * step);
    for (std::size_t f = 0; f < fields.size(); ++f) {
      copy_strided(size, &fields[f].bytes()[begin * size], size, &out[f * size], step, end - begin);
    }
  };
  write_blocks(file, "", fields[0].rows(), fields.size(), make, monitor);
}

double float32_error(const Column& column) {
  const Column wide = column.as(Type::float64);
  double largest = 0;
  for (const double value : wide.values<double>()) {
    largest = std::max(largest, std::abs(value - static_cast<float>(value)));
  }
  return largest;
}

Layout layout_to_write(const Frame& frame, const std::string& path, const WriteOptions& options) {
  if (has_nuscenes_name(path)) return Layout::of_nuscenes();
  const auto* source = dynamic_cast<const Layout*>(frame.metadata().header.get());
  const auto is_there = [&](const std::string& name) {
    const Column* column = frame.find(name);
    return column != nullptr && column->width() == 1 && column->type() != Type::text;
  };
  if (source == nullptr || !options.format.empty() ||
      !std::ranges::all_of(source->names, is_there)) {
    return Layout::of_kitti();
  }
  options.monitor.note(
      fmt::format("{}: written as it was read, with {}", path, source->description()));
  return *source;
}

}  // namespace

std::unique_ptr<Reader> open_scan(const std::string& path, const ReadOptions& options) {
  const std::string labels = labels_of(path);
  if (!labels.empty()) options.monitor.note(fmt::format("`label` is read from {}", labels));
  return std::make_unique<ScanReader>(path, labels, options);
}

std::unique_ptr<Reader> open_labels(const std::string& path, const ReadOptions& options) {
  return std::make_unique<ScanReader>("", path, options);
}

void write_scan(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  const Layout layout = layout_to_write(frame, file.path(), options);
  const std::string format = has_nuscenes_name(file.path()) ? "nuScenes" : "KITTI";
  Selection selection(frame, format, options.monitor);
  std::vector<Column> fields;
  double error = 0;
  if (layout.names.size() >= 3 && layout.names[0] == "x" && layout.names[1] == "y" &&
      layout.names[2] == "z") {
    for (const Column& axis : selection.position()) {
      fields.push_back(axis.as(layout.type));
      if (layout.type == Type::float32) error = std::max(error, float32_error(axis));
    }
  }
  if (constexpr double kHarmless = 1e-4; error > kHarmless) {
    options.monitor.warn(fmt::format(
        "the {} format holds coordinates as float32, which moves points by up to {:.2g}", format,
        error));
  }
  for (const std::string& name : std::span(layout.names).subspan(fields.size())) {
    const std::optional<Column> column = selection.scalar(name);
    if (!column) {
      options.monitor.warn(fmt::format("the {} format needs {} `{}`, which is written as 0", format,
                                       name == "intensity" ? "an" : "a", name));
    }
    fields.push_back(column.value_or(Column(Buffer<float>(frame.rows(), 0))).as(layout.type));
  }
  selection.warn_of_rest("; labels go in a .label file");
  write_records(file, fields, options.monitor);
}

void write_labels(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  Selection selection(frame, "KITTI label", options.monitor);
  const std::optional<Column> label = selection.labels();
  if (!label) throw DataError("a .label file holds labels, and the data has no column `label`");
  const Column instance =
      selection.scalar("instance").value_or(Column(Buffer<std::uint16_t>(frame.rows(), 0)));
  selection.warn_of_rest();
  write_records(file, {label->as(Type::uint16), instance.as(Type::uint16)}, options.monitor);
}

}  // namespace cloudcut::kitti
