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

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace cloudcut::kitti {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kPointBytes = 16;
constexpr std::size_t kLabelBytes = 4;

std::size_t count_records(const InputFile& file, std::size_t record) {
  file.require(0, 1, "a point");
  if (const std::size_t spare = file.size() % record; spare != 0) {
    throw DataError(at_byte(file.size() - spare, file.path()),
                    fmt::format("the last point has {} of its {} bytes; the file is cut off or is "
                                "not from KITTI",
                                spare, record));
  }
  require_within(file.size() / record, kMaxRows, "points", {file.path()});
  return file.size() / record;
}

/// Axis `axis` of every point, widened to float64.
Column coordinate(std::span<const std::byte> records, std::size_t axis) {
  Buffer<double> values(records.size() / kPointBytes);
  parallel_blocks(values.size(), [=, to = values.data()](std::size_t begin, std::size_t end) {
    const std::byte* from = records.data() + axis * sizeof(float);
    for (std::size_t row = begin; row < end; ++row) to[row] = load<float>(from + row * kPointBytes);
  });
  return Column(std::move(values));
}

class ScanReader final : public Reader {
 public:
  /// Either path may be empty.
  ScanReader(const std::string& scan, const std::string& labels) {
    if (!scan.empty()) rows_ = count_records(scan_.emplace(scan), kPointBytes);
    if (labels.empty()) return;
    const std::size_t count = count_records(labels_.emplace(labels), kLabelBytes);
    if (scan_ && count != rows_) {
      throw DataError(at_byte(std::min(count, rows_) * kLabelBytes, labels),
                      fmt::format("it has {} labels for the {} points of {}", count, rows_, scan));
    }
    rows_ = count;
  }

  std::size_t rows() const override { return rows_; }

  Frame read(std::size_t begin, std::size_t end) const override {
    Frame frame(end - begin);
    if (scan_) {
      const auto records = scan_->read(begin * kPointBytes, frame.rows() * kPointBytes, "points");
      frame.add("x", coordinate(records, 0));
      frame.add("y", coordinate(records, 1));
      frame.add("z", coordinate(records, 2));
      frame.add("intensity", field_of(records, kPointBytes, 12, Type::float32));
    }
    if (labels_) {
      const auto records = labels_->read(begin * kLabelBytes, frame.rows() * kLabelBytes, "labels");
      frame.add("label", field_of(records, kLabelBytes, 0, Type::uint16));
      frame.add("instance", field_of(records, kLabelBytes, 2, Type::uint16));
    }
    return frame;
  }

 private:
  std::optional<InputFile> scan_;
  std::optional<InputFile> labels_;
  std::size_t rows_ = 0;
};

/// With no header to check, other formats that end in .bin would be misread in silence.
void reject_other_formats(const std::string& path) {
  if (lowercase(path).ends_with(".pcd.bin")) {
    throw DataError({path}, "the name is that of a nuScenes scan, which has five values a point");
  }
  const InputFile file(path);
  const auto start = file.read(0, std::min<std::size_t>(file.size(), 4), "a point");
  if (as_text(start) == "CCB2") {
    throw DataError({path, "byte 0"}, "it is a CloudCompare project; export it as LAS or PLY");
  }
}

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

}  // namespace

std::unique_ptr<Reader> open_scan(const std::string& path, const ReadOptions& options) {
  reject_other_formats(path);
  const std::string labels = labels_of(path);
  if (!labels.empty()) options.monitor.note(fmt::format("`label` is read from {}", labels));
  return std::make_unique<ScanReader>(path, labels);
}

std::unique_ptr<Reader> open_labels(const std::string& path, const ReadOptions& /*options*/) {
  return std::make_unique<ScanReader>("", path);
}

void write_scan(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  Selection selection(frame, "KITTI", options.monitor);
  std::vector<Column> fields;
  double error = 0;
  for (const Column& axis : selection.position()) {
    fields.push_back(axis.as(Type::float32));
    error = std::max(error, float32_error(axis));
  }
  if (constexpr double kHarmless = 1e-4; error > kHarmless) {
    options.monitor.warn(fmt::format(
        "the KITTI format holds coordinates as float32, which moves points by up to {:.2g}",
        error));
  }
  const std::optional<Column> intensity = selection.scalar("intensity");
  if (!intensity)
    options.monitor.warn("the KITTI format needs an `intensity`, which is written as 0");
  fields.push_back(intensity ? intensity->as(Type::float32)
                             : Column(Buffer<float>(frame.rows(), 0)));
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
