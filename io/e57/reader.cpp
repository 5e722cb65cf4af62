#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/e57/e57.hpp>
#include <cloudcut/io/e57/mapping.hpp>
#include <cloudcut/io/e57/streams.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/text/source.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::e57 {
namespace {

constexpr std::size_t kBlockRecords = 8192;

/// Some records of one scan. The valid ones are the rows from `row` on.
struct Block {
  std::size_t scan = 0;
  std::uint64_t first = 0;
  std::size_t records = 0;
  std::size_t row = 0;
  std::size_t rows = 0;
};

/// Decodes the fields of one block, for the records that are kept.
class Records {
 public:
  Records(const InputFile& file, const Scan& scan, const Streams& streams, const Block& block)
      : pages_(file),
        scan_(&scan),
        streams_(&streams),
        first_(block.first),
        count_(block.records) {}

  /// Of the valid records, keeps `count` after the first `skipped`. With no `state` all are valid.
  void keep(std::optional<std::size_t> state, std::size_t skipped, std::size_t count) {
    if (!state) {
      first_ += skipped;
      count_ = count;
      return;
    }
    const Buffer<double> states = numbers(*state);
    for (Index i = 0; i < states.size(); ++i) {
      if (states[i] == 0) kept_.push_back(i);
    }
    if (kept_.size() < skipped + count) throw DataError("the file changed while it was read");
    kept_.resize(skipped + count);
    kept_.erase(kept_.begin(), kept_.begin() + static_cast<std::ptrdiff_t>(skipped));
  }

  Buffer<double> numbers(std::size_t field) {
    return numbers_of(scan_->fields[field], bits(field));
  }

  std::array<Buffer<double>, 3> vectors(const std::array<std::size_t, 3>& fields) {
    return {numbers(fields[0]), numbers(fields[1]), numbers(fields[2])};
  }

  Buffer<double> reals(const Feed& feed) {
    Buffer<double> values = numbers(feed.field);
    if (feed.gain != 1) {
      for (double& value : values) value *= feed.gain;
    }
    blank<double>(feed, values, NAN);
    return values;
  }

  /// In two's complement, so that the low bytes are the value in any type that holds it.
  Buffer<std::uint64_t> integers(const Feed& feed) {
    const Field& field = scan_->fields[feed.field];
    const auto minimum = static_cast<std::uint64_t>(field.minimum);
    Buffer<std::uint64_t> values = bits(feed.field);
    blank<std::uint64_t>(feed, values, 0);
    if (std::ranges::max(values) > static_cast<std::uint64_t>(field.maximum) - minimum) {
      throw DataError(scan_->location(), fmt::format("a value of {} is above its maximum of {}",
                                                     text::shown(field.name), field.maximum));
    }
    for (std::uint64_t& value : values) value = (value + minimum) * feed.gain;
    blank<std::uint64_t>(feed, values, 0);
    return values;
  }

 private:
  Buffer<std::uint64_t> bits(std::size_t field) {
    Buffer<std::uint64_t> values = streams_->read(pages_, field, first_, count_);
    if (kept_.empty()) return values;
    for (std::size_t i = 0; i < kept_.size(); ++i) values[i] = values[kept_[i]];
    values.resize(kept_.size());
    return values;
  }

  template <class T>
  void blank(const Feed& feed, std::span<T> values, T nothing) {
    if (!feed.flag) return;
    const Buffer<double> flags = numbers(*feed.flag);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (flags[i] != 0) values[i] = nothing;
    }
  }

  Pages pages_;
  const Scan* scan_;
  const Streams* streams_;
  std::uint64_t first_;
  std::size_t count_;
  /// Empty if all are.
  std::vector<Index> kept_;
};

template <class Map>
void transform(std::array<Buffer<double>, 3>& vectors, const Map& map) {
  auto& [x, y, z] = vectors;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Pose::Vector result = map(Pose::Vector{x[i], y[i], z[i]});
    x[i] = result[0];
    y[i] = result[1];
    z[i] = result[2];
  }
}

Pose::Vector from_spherical(const Pose::Vector& point) {
  const auto [range, azimuth, elevation] = point;
  const double across = range * std::cos(elevation);
  return {across * std::cos(azimuth), across * std::sin(azimuth), range * std::sin(elevation)};
}

void store_reals(const Buffer<double>& values, const BlankColumn& to, std::size_t row) {
  if (to.column.type() == Type::float64) {
    std::memcpy(&to.bytes[row * sizeof(double)], values.data(), values.size() * sizeof(double));
    return;
  }
  std::byte* next = &to.bytes[row * sizeof(float)];
  for (const double value : values) {
    store(next, static_cast<float>(value));
    next += sizeof(float);
  }
}

void store_integers(const Buffer<std::uint64_t>& values, const BlankColumn& to, std::size_t row) {
  const std::size_t size = size_of(to.column.type());
  copy_strided(size, values.data(), sizeof(std::uint64_t), &to.bytes[row * size], size,
               values.size());
}

class ScansReader final : public Reader {
 public:
  ScansReader(const std::string& path, const Monitor& monitor)
      : file_(path),
        monitor_(monitor),
        document_(parse_document(read_xml(file_), monitor)),
        mapping_(map_fields(document_.scans, monitor)) {
    list_packets();
    count_rows();
  }

  std::size_t rows() const override { return rows_; }

  Frame read(std::size_t begin, std::size_t end) const override {
    std::vector<Heading> headings = {
        {"x", Type::float64}, {"y", Type::float64}, {"z", Type::float64}};
    headings.insert(headings.end(), mapping_.columns.begin(), mapping_.columns.end());
    headings.push_back({"scan", Type::uint16});
    Frame frame(end - begin);
    std::vector<BlankColumn> columns;
    columns.reserve(headings.size());
    for (const auto& [name, type] : headings) {
      frame.add(name, columns.emplace_back(type, frame.rows()).column);
    }
    frame.metadata().crs = document_.crs;
    if (begin == end) return frame;

    const auto first = std::ranges::upper_bound(blocks_, begin, {}, &Block::row) - 1;
    const std::span blocks(first, std::ranges::lower_bound(blocks_, end, {}, &Block::row));
    monitor_.begin("reading", frame.rows());
    parallel_tasks(blocks.size(), [&](std::size_t b) {
      const Block& block = blocks[b];
      const std::size_t from = std::max(begin, block.row);
      const std::size_t count = std::min(end, block.row + block.rows) - from;
      Records records = records_of(block);
      records.keep(block.rows == block.records ? std::nullopt : mapping_.scans[block.scan].state,
                   from - block.row, count);
      decode(block.scan, records, columns, from - begin);
      monitor_.advance(count);
    });
    return frame;
  }

 private:
  void list_packets() {
    std::uint64_t records = 0;
    for (const Scan& scan : document_.scans) records += scan.records;
    require_within(records, kMaxRows, "points", {"", "the XML"});
    Pages pages(file_);
    std::uint64_t bytes = 0;
    for (const Scan& scan : document_.scans) {
      bytes += streams_.emplace_back(pages, scan, monitor_).bytes();
      if (bytes > pages.size()) throw DataError(scan.location(), "its points overlap another's");
    }
    require_within(records * (mapping_.columns.size() + 3),
                   kFreeE57Values + kMaxE57ValuesPerByte * file_.size(),
                   fmt::format("values in a file of {} bytes", file_.size()), {"", "the XML"});
  }

  void count_rows() {
    for (std::size_t s = 0; s < document_.scans.size(); ++s) {
      const std::uint64_t records = document_.scans[s].records;
      for (std::uint64_t first = 0; first < records; first += kBlockRecords) {
        blocks_.push_back({s, first, std::min<std::uint64_t>(kBlockRecords, records - first)});
      }
    }
    parallel_tasks(blocks_.size(), [&](std::size_t b) {
      monitor_.check();
      Block& block = blocks_[b];
      const std::optional<std::size_t> state = mapping_.scans[block.scan].state;
      block.rows =
          state ? std::ranges::count(records_of(block).numbers(*state), 0.0) : block.records;
    });
    std::size_t invalid = 0;
    for (Block& block : blocks_) {
      block.row = rows_;
      rows_ += block.rows;
      invalid += block.records - block.rows;
    }
    std::erase_if(blocks_, [](const Block& block) { return block.rows == 0; });
    if (invalid > 0) {
      monitor_.note(fmt::format("{}: {} points that it marks as invalid are left out", file_.path(),
                                invalid));
    }
  }

  Records records_of(const Block& block) const {
    return {file_, document_.scans[block.scan], streams_[block.scan], block};
  }

  void decode(std::size_t s, Records& records, std::span<const BlankColumn> columns,
              std::size_t row) const {
    const Scan& scan = document_.scans[s];
    const ScanMapping& mapping = mapping_.scans[s];
    std::array<Buffer<double>, 3> points = records.vectors(mapping.position);
    if (mapping.is_spherical) transform(points, from_spherical);
    if (scan.pose != Pose()) {
      transform(points, [pose = scan.pose](const Pose::Vector& p) { return pose.placed(p); });
    }
    for (std::size_t axis = 0; axis < 3; ++axis) store_reals(points[axis], columns[axis], row);
    const std::size_t count = points[0].size();
    store_integers(Buffer<std::uint64_t>(count, scan.number), columns.back(), row);

    const std::span further = columns.subspan(3, mapping_.columns.size());
    std::vector<bool> is_filled(further.size());
    if (const std::vector<Feed>& feeds = mapping.normal; !feeds.empty()) {
      auto normals = records.vectors({feeds[0].field, feeds[1].field, feeds[2].field});
      transform(normals, [pose = scan.pose](const Pose::Vector& n) { return pose.turned(n); });
      for (std::size_t axis = 0; axis < 3; ++axis) {
        store_reals(normals[axis], further[feeds[axis].column], row);
        is_filled[feeds[axis].column] = true;
      }
    }
    for (const Feed& feed : mapping.others) {
      const BlankColumn& to = further[feed.column];
      if (is_floating(to.column.type())) {
        store_reals(records.reals(feed), to, row);
      } else {
        store_integers(records.integers(feed), to, row);
      }
      is_filled[feed.column] = true;
    }
    for (std::size_t c = 0; c < further.size(); ++c) {
      if (is_filled[c]) continue;
      if (is_floating(further[c].column.type())) {
        store_reals(Buffer<double>(count, NAN), further[c], row);
      } else {
        store_integers(Buffer<std::uint64_t>(count, 0), further[c], row);
      }
    }
  }

  InputFile file_;
  Monitor monitor_;
  Document document_;
  Mapping mapping_;
  std::vector<Streams> streams_;
  /// Those that have rows, in order.
  std::vector<Block> blocks_;
  std::size_t rows_ = 0;
};

}  // namespace

std::unique_ptr<Reader> open(const std::string& path, const ReadOptions& options) {
  return std::make_unique<ScansReader>(path, options.monitor);
}

}  // namespace cloudcut::e57
