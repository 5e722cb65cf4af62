#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/laz/recovery.hpp>

#include <algorithm>
#include <limits>

namespace cloudcut::laz {
namespace {

/// A last chunk that may hold more bytes of records is not decoded just to confirm its count.
constexpr std::uint64_t kMostBytesConfirmed = 32 << 20;

class ChunkFinder {
 public:
  ChunkFinder(const Layout& layout, const InputFile& file, const Claim& claim,
              const Monitor& monitor)
      : layout_(layout),
        file_(file),
        claim_(claim),
        monitor_(monitor),
        table_(layout.is_chunked ? find_chunk_table(file, claim.start) : std::nullopt) {}

  /// LASzip 1 has one stream, with nothing to say where it ends.
  Findings unchunked() const {
    Findings stated{{{claim_.start, claim_.end - claim_.start, claim_.points}}};
    const bool is_possible = claim_.points / kMostPointsPerByte <= stated.chunks[0].size;
    if (claim_.points == 0 || !is_possible) return walk();
    const Findings found = walk();
    return found.is_complete ? found : stated;
  }

  Findings chunked() const {
    ChunkTable table;
    try {
      table = read_chunk_table(layout_, file_, claim_.start);
    } catch (const DataError& error) {
      return walk(error);
    }
    Findings listed{std::move(table.chunks)};
    if (layout_.chunk_size != 0 && !listed.chunks.empty()) count_last(listed);
    const auto is_impossible = [](const Chunk& chunk) {
      return chunk.points / kMostPointsPerByte > chunk.size;
    };
    const DataError fault({"", "the chunk table"}, "it does not match the chunks");
    if (std::ranges::any_of(listed.chunks, is_impossible)) return walk(fault);
    if (!table.has_gap) return listed;
    const Findings found = walk(fault);
    const bool is_better =
        found.chunks != listed.chunks && points_in(found.chunks) >= points_in(listed.chunks);
    return is_better ? found : listed;
  }

  /// Goes from each chunk to the next, as far as they are whole.
  Findings walk(const std::optional<DataError>& fault = std::nullopt) const {
    Findings found{.chunks = {}, .is_complete = true, .table_fault = fault};
    std::uint64_t at = claim_.start + (layout_.is_chunked ? 8 : 0);
    std::uint64_t before = 0;
    for (bool is_full = true; is_full && at < claim_.end;) {
      monitor_.check();
      const std::optional<Chunk> next = layout_.scheme == Scheme::layered
                                            ? layered_chunk_at(layout_, file_, at, claim_.end)
                                            : pointwise_at(at, before, found);
      if (!next) break;
      found.chunks.push_back(*next);
      at += next->size;
      before += next->points;
      is_full = found.is_complete && layout_.is_chunked &&
                (layout_.chunk_size == 0 || next->points == layout_.chunk_size);
    }
    found.is_complete = found.is_complete && ends_points(at, found.chunks.size());
    return found;
  }

 private:
  /// Whether nothing follows at this byte, or what is left of the table of `count` chunks.
  bool ends_points(std::uint64_t at, std::size_t count) const {
    if (at >= claim_.end || at == table_) return true;
    Buffer<std::byte> head = file_.read(at, std::min<std::uint64_t>(8, claim_.end - at), "a chunk");
    head.resize(8, std::byte{0});
    return load<std::uint32_t>(head, 0) == 0 && load<std::uint32_t>(head, 4) <= count + 1;
  }

  /// Of the counts that fit this end, the one that the header bears out, after `before` points.
  std::optional<std::uint64_t> claimed(const Scan::End& end, std::uint64_t before) const {
    for (const std::uint64_t total : {claim_.points, claim_.returns}) {
      if (total >= before + end.fewest && total <= before + end.most) return total - before;
    }
    return std::nullopt;
  }

  std::uint64_t count_at(const Scan::End& end, std::uint64_t before, Findings& found) const {
    const std::optional<std::uint64_t> count = claimed(end, before);
    if (!count && end.fewest < end.most) found.is_complete = false;
    return count.value_or(end.fewest);
  }

  /// The table gives the size of the last chunk, and leaves its count to the header.
  void count_last(Findings& listed) const {
    Chunk& last = listed.chunks.back();
    const std::uint64_t before = points_in(listed.chunks) - last.points;
    const bool is_within = claim_.points > before && claim_.points - before <= last.points;
    const bool is_small = last.points * layout_.record_size <= kMostBytesConfirmed;
    std::optional<std::uint64_t> count;
    if (layout_.scheme == Scheme::layered) {
      const auto own = layered_chunk_at(layout_, file_, last.offset, last.offset + last.size);
      if (own) count = own->points;
    } else if (is_small || !is_within || claim_.returns > claim_.points) {
      Buffer<std::byte>& records = listed.last_records;
      if (is_small) records.resize(last.points * layout_.record_size);
      std::byte* next = records.data();
      const Scan scan = scan_chunk(layout_, file_, last, monitor_, [&](auto record) {
        if (is_small) next = std::copy(record.begin(), record.end(), next);
      });
      for (const Scan::End& end : scan.ends) {
        if (count || end.size + kMostUnread < last.size) continue;
        if (end.size == last.size || claimed(end, before) || &end == &scan.ends.back())
          count = count_at(end, before, listed);
      }
      records.resize(is_small ? count.value_or(0) * layout_.record_size : 0);
    }
    if (count || is_within) {
      last.points = count.value_or(claim_.points - before);
    } else {
      listed.chunks.pop_back();
      listed.is_complete = false;
    }
  }

  std::optional<Chunk> pointwise_at(std::uint64_t at, std::uint64_t before, Findings& found) const {
    // Nothing in the stream marks the end of a chunk of any size surely enough.
    if (layout_.is_chunked && layout_.chunk_size == 0) return std::nullopt;
    Chunk most{at, claim_.end - at, std::numeric_limits<std::uint64_t>::max()};
    if (layout_.is_chunked) {
      most.points = layout_.chunk_size;
      // Even noise grows by less than this.
      most.size = std::min(most.size, (most.points + 1) * (2 * layout_.record_size + 32));
    }
    const Scan scan = scan_chunk(layout_, file_, most, monitor_, [](auto /*record*/) {});
    const std::size_t count = found.chunks.size();
    for (const Scan::End& end : scan.ends) {
      const std::optional<std::uint64_t> stated = claimed(end, before);
      const bool is_last = ends_points(at + end.size, count + 1);
      if (end.most == most.points && !(is_last && stated)) return Chunk{at, end.size, end.most};
      if (is_last || stated) return Chunk{at, end.size, count_at(end, before, found)};
    }
    // Where the table is in its place nothing was cut off, so the bytes themselves are wrong.
    if (!scan.remnant || table_) return std::nullopt;
    if (count > 0 && ends_points(at, count)) return std::nullopt;
    found.is_complete = false;
    return scan.remnant;
  }

  const Layout& layout_;
  const InputFile& file_;
  Claim claim_;
  Monitor monitor_;
  std::optional<std::uint64_t> table_;
};

}  // namespace

Findings find_chunks(const Layout& layout, const InputFile& file, const Claim& claim,
                     const Monitor& monitor) {
  const ChunkFinder finder(layout, file, claim, monitor);
  return layout.is_chunked ? finder.chunked() : finder.unchunked();
}

void drop_damaged(const Layout& layout, const InputFile& file, Findings& findings,
                  const Monitor& monitor) {
  std::vector<Chunk>& chunks = findings.chunks;
  parallel_tasks(chunks.size(), [&](std::size_t i) {
    std::uint64_t decoded = 0;
    try {
      decode_chunk(layout, file, chunks[i], [&](std::span<const std::byte> records) {
        decoded += records.size() / layout.record_size;
        monitor.check();
      });
    } catch (const DataError&) {
      // Damage shows long after it strikes. But the one stream of LASzip 1 only fails by ending.
      chunks[i].points = layout.is_chunked ? 0 : decoded;
    }
  });
  if (std::erase_if(chunks, [](const Chunk& chunk) { return chunk.points == 0; }) == 0) return;
  findings.is_complete = false;
  findings.last_records.clear();
}

std::uint64_t points_in(std::span<const Chunk> chunks) {
  std::uint64_t total = 0;
  for (const Chunk& chunk : chunks) total += chunk.points;
  return total;
}

}  // namespace cloudcut::laz
