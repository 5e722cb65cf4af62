#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/las/body.hpp>
#include <cloudcut/io/las/compatibility.hpp>
#include <cloudcut/io/las/copc.hpp>
#include <cloudcut/io/las/crs.hpp>
#include <cloudcut/io/las/dimensions.hpp>
#include <cloudcut/io/las/extra_bytes.hpp>
#include <cloudcut/io/las/las.hpp>
#include <cloudcut/io/las/source.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

namespace cloudcut::las {
namespace {

constexpr std::size_t kReadBatchBytes = 24 << 10;
/// Real chunks expand 3 to 30 times. One that claims more than this is decoded once before any
/// memory is set aside for it.
constexpr std::uint64_t kTrustedRatio = 256;

/// The compression record, and indexes that point at bytes of the file: COPC's and LAStools' LAX.
bool describes_storage(const Record& record) {
  return record.is(laz::kRecordUser, laz::kRecordId) || record.user() == kCopcUser ||
         record.is("LAStools", 30);
}

struct Target : BlankColumn {
  Target(Dimension of, std::size_t rows)
      : BlankColumn(of.type(), rows, of.width), dimension(std::move(of)) {}

  Dimension dimension;
};

class LasReader final : public Reader {
 public:
  LasReader(const std::string& path, const ReadOptions& options)
      : file_(path),
        monitor_(options.monitor),
        stored_(std::make_shared<const Header>(read_header(file_, monitor_))),
        body_(find_points(file_, *stored_, options)),
        octree_(read_octree(*stored_, body_.chunks)),
        header_(*stored_),
        compatibility_(Compatibility::upgrade(header_)),
        record_size_(header_.fields.record_size),
        dimensions_(all_dimensions(header_)) {
    for (const laz::Chunk& chunk : body_.chunks)
      first_rows_.push_back(first_rows_.back() + chunk.points);
    header_.fields.points = first_rows_.back();
    if (body_.layout) header_.item_version = body_.layout->item_version;
    header_.remove(describes_storage);
    if (has_unusable_descriptors(header_)) {
      monitor_.warn(
          fmt::format("{}: some extra dimensions are of no known type or do not fit in a point, "
                      "so any bytes of theirs are read as 'extra_bytes'",
                      path));
    }
  }

  std::size_t rows() const override { return header_.fields.points; }

  Frame read(std::size_t begin, std::size_t end) const override {
    if (begin > end || end > rows()) throw std::out_of_range("rows beyond the file");
    Frame frame(end - begin);
    const std::size_t first =
        std::ranges::upper_bound(first_rows_, begin) - first_rows_.begin() - 1;
    const std::size_t last = std::ranges::lower_bound(first_rows_, end) - first_rows_.begin();
    const std::size_t chunk_count = begin == end ? 0 : last - first;
    if (body_.layout)
      require_within(frame.rows() * record_size_, kMaxDecompressedBytes, "bytes of points");
    parallel_tasks(chunk_count, [&](std::size_t i) {
      const laz::Chunk& chunk = body_.chunks[first + i];
      if (chunk.points * record_size_ / kTrustedRatio <= chunk.size) return;
      read_chunk(first + i, [&](std::span<const std::byte>) { monitor_.check(); });
    });

    std::vector<Target> targets;
    auto source = std::make_shared<Source>();
    source->header = header_;
    source->stored = stored_;
    source->octree = octree_;
    for (const Dimension& dimension : dimensions_) {
      const Column column = targets.emplace_back(dimension, frame.rows()).column;
      frame.add(dimension.name, column);
      if (dimension.scaling_loses_bits()) {
        targets.emplace_back(dimension.unscaled(), frame.rows());
        source->as_read.push_back({dimension.name, column, targets.back().column});
      } else if (dimension.has_range || (octree_ && frame.columns().size() <= 3)) {
        source->as_read.push_back({dimension.name, column});
      }
    }
    monitor_.begin("read", frame.rows());
    parallel_tasks(chunk_count, [&](std::size_t i) { fill(first + i, begin, end, targets); });
    frame.metadata().crs = crs_of(header_);
    frame.metadata().header = std::move(source);
    set_semantics(frame, {.no_data = markers()});
    return frame;
  }

 private:
  /// The "no data" values, as they stand in the columns.
  std::vector<NoData> markers() const {
    std::vector<NoData> all;
    for (const Dimension& dimension : dimensions_) {
      if (dimension.no_data.empty()) continue;
      std::vector<double> values = dimension.no_data;
      for (std::size_t i = 0; i < dimension.grids.size(); ++i) {
        values[i] = dimension.grids[i].value(values[i]);
      }
      all.push_back({dimension.name, std::move(values)});
    }
    return all;
  }

  void read_stored(std::size_t index, const laz::RecordSink& sink) const {
    const laz::Chunk& chunk = body_.chunks[index];
    const std::size_t size = stored_->fields.record_size;
    const std::size_t batch = (kReadBatchBytes / size + 1) * size;
    if (!body_.layout) {
      Buffer<std::byte> buffer(batch);
      for (std::size_t at = 0; at < chunk.size; at += batch) {
        const std::span records = std::span(buffer).first(std::min(batch, chunk.size - at));
        file_.read_into(chunk.offset + at, records, "the points");
        sink(records);
      }
      return;
    }
    if (const std::span known(body_.last_records);
        index + 1 == body_.chunks.size() && !known.empty()) {
      for (std::size_t at = 0; at < known.size(); at += batch) {
        sink(known.subspan(at, std::min(batch, known.size() - at)));
      }
      return;
    }
    try {
      laz::decode_chunk(*body_.layout, file_, chunk, sink);
    } catch (const DataError& error) {
      throw DataError({file_.path(), fmt::format("chunk {} at byte {}", index + 1, chunk.offset)},
                      error.cause() + "; --salvage keeps what can be read");
    }
  }

  void read_chunk(std::size_t index, const laz::RecordSink& sink) const {
    if (!compatibility_) return read_stored(index, sink);
    read_stored(index, [&](std::span<const std::byte> records) {
      sink(compatibility_->upgraded(records));
    });
  }

  /// Unpacks those of a chunk's points that are among the rows [begin, end).
  void fill(std::size_t chunk, std::size_t begin, std::size_t end,
            std::span<const Target> targets) const {
    std::size_t row = first_rows_[chunk];
    read_chunk(chunk, [&](std::span<const std::byte> records) {
      const std::size_t first = std::exchange(row, row + records.size() / record_size_);
      const std::size_t from = std::max(first, begin);
      const std::size_t to = std::min(row, end);
      monitor_.check();
      if (from >= to) return;
      for (const Target& target : targets) {
        const Dimension& dimension = target.dimension;
        unpack(dimension, &records[(from - first) * record_size_], record_size_, to - from,
               target.bytes.data() + (from - begin) * dimension.width * size_of(dimension.type()));
      }
    });
    monitor_.advance(std::min(row, end) - std::max(first_rows_[chunk], begin));
  }

  InputFile file_;
  Monitor monitor_;
  std::shared_ptr<const Header> stored_;
  Body body_;
  std::shared_ptr<const Octree> octree_;
  /// Of the points as they are handed out.
  Header header_;
  std::optional<Compatibility> compatibility_;
  std::size_t record_size_;
  std::vector<Dimension> dimensions_;
  std::vector<std::size_t> first_rows_{0};
};

}  // namespace

std::unique_ptr<Reader> open_las(const std::string& path, const ReadOptions& options) {
  return std::make_unique<LasReader>(path, options);
}

}  // namespace cloudcut::las
