#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/las/dimensions.hpp>
#include <cloudcut/io/las/extra_bytes.hpp>
#include <cloudcut/io/las/las.hpp>
#include <cloudcut/io/las/plan.hpp>
#include <cloudcut/io/las/source.hpp>
#include <cloudcut/io/las/writer.hpp>
#include <cloudcut/io/laz/chunk.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <utility>

namespace cloudcut::las {
namespace {

/// Records are packed a dimension at a time, so a batch must stay in the fastest cache.
constexpr std::size_t kPackedBatchBytes = 16 << 10;
/// Very long records get shorter chunks, which bounds the memory and the time between checks.
constexpr std::size_t kLargestChunkBytes = 16 << 20;
/// Chunks are coded in rounds of about this many bytes of records, and then written in order.
constexpr std::size_t kRoundBytes = 128 << 20;
constexpr std::size_t kPlainRoundBytes = 16 << 20;

void write_file(const Frame& frame, OutputFile& file, const Monitor& monitor, bool compress) {
  Plan plan = plan_file(frame, file.path(), monitor);
  plan.header.is_compressed = compress;
  monitor.begin("write", plan.frame.rows());
  Writer writer(file, std::move(plan.header), monitor);
  writer.finish(plan.frame);
}

}  // namespace

Writer::Writer(OutputFile& file, Header header, const Monitor& monitor)
    : file_(file),
      monitor_(monitor),
      header_(std::move(header)),
      layout_(header_.fields.point_format, header_.fields.record_size),
      dimensions_(all_dimensions(header_)),
      has_changed_(dimensions_.size()),
      tally_(dimensions_, layout_.record_size) {
  layout_.chunk_size =
      std::min<std::size_t>(layout_.chunk_size, kLargestChunkBytes / layout_.record_size);
  if (header_.is_compressed) {
    header_.vlrs.emplace_back(laz::kRecordUser, laz::kRecordId, "by cloudcut",
                              laz::layout_payload(layout_));
  }
  Bytes start = bytes_before_points();
  if (header_.is_compressed) append_numbers(start, std::uint64_t{0});  // where the chunk table is
  file_.append(start);
}

void Writer::finish(const Frame& last) {
  write_rows(last, true);
  PublicHeader& fields = header_.fields;
  if (header_.is_compressed) {
    const std::uint64_t table = file_.size();
    file_.overwrite(fields.points_offset, std::as_bytes(std::span(&table, 1)));
    file_.append(laz::encode_chunk_table(chunk_sizes_));
  }
  tally_.apply(header_, has_changed_);
  fields.evlr_count = header_.evlrs.size();
  fields.evlrs_offset = header_.evlrs.empty() ? 0 : file_.size();
  fields.waveforms_offset = 0;
  for (Record& record : header_.evlrs) {
    if (fields.minor_version >= 4) record.mend_length();
    if (record.holds_waveforms() && fields.waveforms_offset == 0)
      fields.waveforms_offset = file_.size();
    file_.append(record.head());
    file_.append(record.payload());
  }
  file_.overwrite(0, bytes_before_points());
}

std::vector<Writer::Field> Writer::fields_of(const Frame& frame) {
  std::vector<Field> fields;
  for (const auto& [name, column] : frame.columns()) {
    const auto dimension = std::ranges::find(dimensions_, name, &Dimension::name);
    if (dimension == dimensions_.end() || dimension->width != column.width()) {
      throw DataError(fmt::format("the file has no place for the column '{}'", name));
    }
    const ColumnAsRead* as_read = find_as_read(frame, name, column);
    if (as_read == nullptr) has_changed_[dimension - dimensions_.begin()] = true;
    if (as_read != nullptr && as_read->stored && !dimension->grids.empty()) {
      fields.push_back({dimension->unscaled(), *as_read->stored});
      continue;
    }
    try {
      fields.push_back({*dimension, column.as(dimension->type())});
    } catch (const DataError& error) {
      throw DataError({"", fmt::format("column '{}', {}", name, error.location().place)},
                      error.cause());
    }
  }
  return fields;
}

void Writer::pack_rows(std::span<const Field> fields, std::size_t begin,
                       std::span<std::byte> records, Tally& tally) const {
  const std::size_t size = layout_.record_size;
  const std::size_t count = records.size() / size;
  const std::size_t batch_rows = kPackedBatchBytes / size + 1;
  for (std::size_t done = 0; done < count; done += batch_rows) {
    const std::size_t rows = std::min(batch_rows, count - done);
    const std::span batch = records.subspan(done * size, rows * size);
    for (const auto& [dimension, column] : fields) {
      pack(dimension, column, begin + done, rows, batch.data(), size);
    }
    tally.add(batch);
  }
  monitor_.advance(count);
}

void Writer::write_rows(const Frame& frame, bool is_last) {
  const std::vector<Field> fields = fields_of(frame);
  const std::size_t size = layout_.record_size;
  const std::size_t full = layout_.chunk_size;
  const std::size_t held = pending_.size() / size;
  const std::size_t total = held + frame.rows();
  const auto records_of = [&](std::size_t chunk, Tally& tally) {
    Bytes records = chunk == 0 ? std::exchange(pending_, {}) : Bytes();
    const std::size_t before = records.size();
    records.resize(std::min(full, total - chunk * full) * size);
    pack_rows(fields, chunk == 0 ? 0 : chunk * full - held, std::span(records).subspan(before),
              tally);
    return records;
  };

  const std::size_t ready = is_last ? block_count(total, full) : total / full;
  const std::size_t round =
      (header_.is_compressed ? kRoundBytes : kPlainRoundBytes) / (full * size);
  for (std::size_t first = 0; first < ready; first += round) {
    std::vector<Bytes> chunks(std::min(round, ready - first));
    std::vector<Tally> tallies(chunks.size(), Tally(dimensions_, size));
    parallel_tasks(chunks.size(), [&](std::size_t i) {
      Bytes records = records_of(first + i, tallies[i]);
      chunks[i] = header_.is_compressed ? laz::encode_chunk(layout_, records) : std::move(records);
    });
    for (std::size_t i = 0; i < chunks.size(); ++i) {
      tally_.add(tallies[i]);
      file_.append(chunks[i]);
      chunk_sizes_.push_back(static_cast<std::uint32_t>(chunks[i].size()));
    }
  }
  if (ready * full < total) pending_ = records_of(ready, tally_);
}

Bytes Writer::bytes_before_points() {
  PublicHeader& fields = header_.fields;
  Bytes bytes(fields.standard_size());
  append_bytes(bytes, header_.user_bytes);
  require_within(bytes.size(), 0xffff, "bytes of header");
  fields.header_size = bytes.size();
  for (const Record& record : header_.vlrs) {
    append_bytes(bytes, record.head());
    append_bytes(bytes, record.payload());
  }
  append_bytes(bytes, header_.padding);
  require_within(bytes.size(), 0xffffffff, "bytes before the points");
  fields.vlr_count = header_.vlrs.size();
  fields.points_offset = bytes.size();

  PublicHeader written = fields;
  if (header_.is_compressed) written.point_format |= PublicHeader::kCompressed;
  std::memcpy(bytes.data(), &written, written.standard_size());
  return bytes;
}

void write_las(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  write_file(frame, file, options.monitor, false);
}

void write_laz(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  write_file(frame, file, options.monitor, true);
}

}  // namespace cloudcut::las
