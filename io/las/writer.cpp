#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/rows.hpp>
#include <cloudcut/io/las/copc.hpp>
#include <cloudcut/io/las/dimensions.hpp>
#include <cloudcut/io/las/extra_bytes.hpp>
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
/// COPC counts the bytes and the points of a chunk in an int32.
constexpr std::size_t kLargestChunk = 0x7fffffff;
/// Chunks are coded in rounds of about this many bytes of records, and then written in order.
constexpr std::size_t kRoundBytes = 128 << 20;
constexpr std::size_t kPlainRoundBytes = 16 << 20;

}  // namespace

Writer::Writer(OutputFile& file, Header header, const Monitor& monitor,
               std::vector<std::size_t> planned)
    : file_(file),
      monitor_(monitor),
      header_(std::move(header)),
      layout_(header_.fields.point_format, header_.fields.record_size),
      full_(std::min<std::size_t>(layout_.chunk_size, kLargestChunkBytes / layout_.record_size)),
      planned_(std::move(planned)),
      dimensions_(all_dimensions(header_)),
      has_changed_(dimensions_.size()),
      tally_(blank_tally()) {
  layout_.chunk_size = is_copc(header_) ? 0 : full_;
  layout_.item_version = header_.item_version;
  if (header_.is_compressed) {
    header_.vlrs.emplace_back(laz::kRecordUser, laz::kRecordId, "by cloudcut",
                              laz::layout_payload(layout_));
  }
  Bytes start = bytes_before_points();
  if (header_.is_compressed) append_numbers(start, std::uint64_t{0});  // where the chunk table is
  file_.append(start);
}

void Writer::finish(const std::function<void(Header&)>& amend) {
  append(Frame(), true);
  PublicHeader& fields = header_.fields;
  if (header_.is_compressed) {
    const std::uint64_t table = file_.size();
    file_.overwrite(fields.points_offset, std::as_bytes(std::span(&table, 1)));
    file_.append(laz::encode_chunk_table(layout_, chunks_));
  }
  tally_.apply(header_, has_changed_);
  fields.evlrs_offset = file_.size();
  if (amend) amend(header_);
  fields.evlr_count = header_.evlrs.size();
  if (header_.evlrs.empty()) fields.evlrs_offset = 0;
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
      las::pack(dimension, column, begin + done, rows, batch.data(), size);
    }
    tally.add(batch);
  }
  monitor_.advance(count);
}

Tally Writer::blank_tally() const {
  const bool states_times = header_.fields.minor_version >= 5 || is_copc(header_);
  return {dimensions_, layout_.record_size, states_times ? layout_.time : 0};
}

void Writer::write_chunk(std::span<const std::byte> bytes, std::size_t points) {
  require_within(std::max(bytes.size(), points), kLargestChunk, "bytes or points in one chunk");
  chunks_.push_back({file_.size(), bytes.size(), points});
  file_.append(bytes);
}

void Writer::append(const Frame& frame, bool is_last) {
  const std::vector<Field> fields = fields_of(frame);
  const std::size_t size = layout_.record_size;
  const auto after_pending = [&](Rows rows, Bytes records, Tally& tally) {
    const std::size_t before = records.size();
    records.resize(before + rows.size() * size);
    pack_rows(fields, rows.begin, std::span(records).subspan(before), tally);
    return records;
  };
  const std::size_t round_rows = (header_.is_compressed ? kRoundBytes : kPlainRoundBytes) / size;
  for (std::size_t row = 0;;) {
    std::vector<Rows> round;
    const std::size_t held = pending_.size() / size;
    for (const std::size_t first = row; row - first < round_rows;) {
      const std::size_t chunk = chunks_.size() + round.size();
      const std::size_t has = round.empty() ? held : 0;
      const std::size_t lacks = (chunk < planned_.size() ? planned_[chunk] : full_) - has;
      const std::size_t gets = std::min(lacks, frame.rows() - row);
      if (gets < lacks && (!is_last || has + gets == 0)) break;
      round.push_back({row, row + gets});
      row += gets;
    }
    if (round.empty()) {
      pending_ = after_pending({row, frame.rows()}, std::move(pending_), tally_);
      return;
    }
    std::vector<Bytes> chunks(round.size());
    std::vector<Tally> tallies(round.size(), blank_tally());
    chunks[0] = std::exchange(pending_, {});
    parallel_tasks(round.size(), [&](std::size_t i) {
      Bytes records = after_pending(round[i], std::move(chunks[i]), tallies[i]);
      chunks[i] = header_.is_compressed ? laz::encode_chunk(layout_, records) : std::move(records);
    });
    for (std::size_t i = 0; i < round.size(); ++i) {
      tally_.add(tallies[i]);
      write_chunk(chunks[i], round[i].size() + (i == 0 ? held : 0));
    }
  }
}

void Writer::pack(const Frame& frame, std::size_t begin, std::span<std::byte> records) {
  const std::vector<Field> fields = fields_of(frame);
  const std::size_t size = layout_.record_size;
  const std::size_t count = records.size() / size;
  std::vector<Tally> tallies(block_count(count), blank_tally());
  parallel_blocks(count, [&](std::size_t from, std::size_t to) {
    const std::span block = records.subspan(from * size, (to - from) * size);
    std::memset(block.data(), 0, block.size());
    pack_rows(fields, begin + from, block, tallies[from / kDefaultBlock]);
  });
  for (const Tally& tally : tallies) tally_.add(tally);
}

void Writer::append_chunks(std::span<const std::span<const std::byte>> chunks) {
  while (!chunks.empty()) {
    std::size_t count = 0;
    for (std::size_t bytes = 0; count < chunks.size() && bytes < kRoundBytes; ++count) {
      bytes += chunks[count].size();
    }
    std::vector<Bytes> coded(count);
    parallel_tasks(count, [&](std::size_t i) {
      coded[i] = laz::encode_chunk(layout_, chunks[i]);
      monitor_.advance(chunks[i].size() / layout_.record_size);
    });
    for (std::size_t i = 0; i < count; ++i) {
      write_chunk(coded[i], chunks[i].size() / layout_.record_size);
    }
    chunks = chunks.subspan(count);
  }
}

PublicHeader Writer::tallied() const {
  Header header = header_;
  tally_.apply(header, has_changed_);
  return header.fields;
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

}  // namespace cloudcut::las
