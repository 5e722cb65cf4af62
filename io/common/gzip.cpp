#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/platform/input_file.hpp>

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <memory>
#include <utility>

namespace cloudcut {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kMagic = "\x1f\x8b\x08";
constexpr std::size_t kPiece = std::size_t{4} << 20;
constexpr std::size_t kSpare = 64;

Buffer<char> with_room(std::size_t size) {
  Buffer<char> bytes;
  bytes.reserve(size + kSpare);
  bytes.resize(size);
  return bytes;
}

void require_no_bomb(std::uint64_t read, std::uint64_t made, const Location& location) {
  require_within(made, kMaxDecompressedBytes, "expanded bytes", location);
  if (made <= kFreeGzipBytes || made / kMaxGzipRatio <= read) return;
  throw DataError(location, fmt::format("it expands past the limit of {} times its size; if you "
                                        "trust it, unpack it with gunzip first",
                                        kMaxGzipRatio));
}

/// The size that a gzip file states is modulo 4 GiB and may lie, so the pieces grow as they fill.
std::vector<Buffer<char>> inflate_pieces(std::span<char> packed, const std::string& path,
                                         const Monitor& monitor) {
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_streamp)> end_stream(&stream, inflateEnd);
  monitor.begin("unpacking", packed.size());

  std::vector<Buffer<char>> pieces;
  std::size_t read = 0;
  std::uint64_t made = 0;
  for (bool done = false; !done;) {
    if (stream.avail_out == 0) {
      Buffer<char>& piece = pieces.emplace_back(std::clamp<std::size_t>(made, 1 << 16, kPiece));
      stream.next_out = reinterpret_cast<Bytef*>(piece.data());
      stream.avail_out = static_cast<uInt>(piece.size());
    }
    const auto offered = static_cast<uInt>(std::min(kPiece, packed.size() - read));
    const uInt room = stream.avail_out;
    stream.next_in = reinterpret_cast<Bytef*>(packed.data() + read);
    stream.avail_in = offered;
    const int status = inflate(&stream, Z_NO_FLUSH);
    read += offered - stream.avail_in;
    made += room - stream.avail_out;
    monitor.advance(offered - stream.avail_in);

    const Location here = at_byte(read, path);
    require_no_bomb(read, made, here);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status == Z_BUF_ERROR) throw DataError(here, "the gzip data ends too soon; it is cut off");
    if (status == Z_STREAM_END) {  // another member may follow, or the padding of a tape
      done = std::ranges::all_of(packed.subspan(read), [](char byte) { return byte == 0; });
      inflateReset(&stream);
    } else if (status != Z_OK) {
      throw DataError(here, fmt::format("the gzip data is damaged: {}",
                                        stream.msg != nullptr ? stream.msg : zError(status)));
    }
  }
  pieces.back().resize(pieces.back().size() - stream.avail_out);
  return pieces;
}

Buffer<char> join(std::vector<Buffer<char>> pieces) {
  std::vector<std::size_t> starts{0};
  for (const Buffer<char>& piece : pieces) starts.push_back(starts.back() + piece.size());
  Buffer<char> bytes = with_room(starts.back());
  parallel_tasks(pieces.size(), [&](std::size_t i) {
    const Buffer<char> piece = std::move(pieces[i]);
    std::ranges::copy(piece, bytes.data() + starts[i]);
  });
  return bytes;
}

struct Block {
  std::string bytes;
  uLong crc = 0;
  std::size_t plain_size = 0;
};

/// A sync flush ends on a byte, so blocks deflated apart join into one stream.
Block deflated(std::string plain) {
  constexpr int kLevel = 3;  // numbers shrink a tenth more at the default, in four times as long
  z_stream stream{};
  if (deflateInit2(&stream, kLevel, Z_DEFLATED, -MAX_WBITS, 8, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_streamp)> end_stream(&stream, deflateEnd);
  auto* from = reinterpret_cast<Bytef*>(plain.data());
  Block block{{}, crc32_z(0, from, plain.size()), plain.size()};
  for (std::size_t at = 0; at < plain.size(); at += kPiece) {
    constexpr std::size_t kFlushBytes = 16;
    const std::size_t filled = block.bytes.size();
    stream.next_in = from + at;
    stream.avail_in = static_cast<uInt>(std::min(kPiece, plain.size() - at));
    stream.avail_out = static_cast<uInt>(deflateBound(&stream, stream.avail_in) + kFlushBytes);
    block.bytes.resize(filled + stream.avail_out);
    stream.next_out = reinterpret_cast<Bytef*>(block.bytes.data() + filled);
    deflate(&stream, Z_SYNC_FLUSH);
    block.bytes.resize(block.bytes.size() - stream.avail_out);
  }
  return block;
}

/// An empty final block, and then the trailer of RFC 1952.
std::string gzip_ending(std::uint64_t crc, std::uint64_t size) {
  std::string ending("\x03\x00"sv);
  for (const std::uint64_t field : {crc, size}) {
    for (int shift = 0; shift < 32; shift += 8) ending.push_back(static_cast<char>(field >> shift));
  }
  return ending;
}

}  // namespace

std::vector<std::string> with_gzip(std::vector<std::string> extensions) {
  for (std::size_t i = 0, plain = extensions.size(); i < plain; ++i) {
    extensions.push_back(extensions[i] + ".gz");
  }
  return extensions;
}

Buffer<char> read_expanded(const std::string& path, const Monitor& monitor) {
  const InputFile file(path);
  file.require(0, 1, "its content");
  Buffer<char> bytes = with_room(file.size());
  const auto read = [&](std::size_t begin, std::size_t end) {
    monitor.check();
    file.read_into(begin, std::as_writable_bytes(std::span(bytes).subspan(begin, end - begin)),
                   "its content");
  };
  parallel_blocks(bytes.size(), read, kPiece);
  if (!std::string_view(bytes.data(), bytes.size()).starts_with(kMagic.substr(0, 2))) return bytes;

  bytes = join(inflate_pieces(bytes, path, monitor));
  if (bytes.empty()) throw DataError({path}, "the file is empty once unpacked");
  return bytes;
}

void write_blocks(OutputFile& file, std::string head, std::size_t count, std::size_t values,
                  const MakeBlock& make, const Monitor& monitor) {
  constexpr std::size_t kValuesPerBlock = 65536;
  constexpr std::size_t kBlocksAtOnce = 64;
  const bool gzip = lowercase(file.path()).ends_with(".gz");
  uLong crc = 0;
  std::uint64_t size = 0;
  const auto pack = [&](std::string plain) {
    return gzip ? deflated(std::move(plain)) : Block{std::move(plain)};
  };
  const auto append = [&](const Block& block) {
    file.append(block.bytes);
    crc = crc32_combine(crc, block.crc, static_cast<z_off_t>(block.plain_size));
    size += block.plain_size;
  };

  // No name and no time of day, so that the same frame gives the same bytes.
  if (gzip) file.append(std::string(kMagic).append("\0\0\0\0\0\0\xff"sv));
  append(pack(std::move(head)));
  monitor.begin("writing", count);
  const std::size_t block = kValuesPerBlock / (values + 1) + 1;
  for (std::size_t first = 0; first < count; first += block * kBlocksAtOnce) {
    const auto fill = [&](std::size_t begin, std::size_t end) {
      std::string plain;
      make(first + begin, first + end, plain);
      monitor.advance(end - begin);
      return pack(std::move(plain));
    };
    const std::size_t items = std::min(count - first, block * kBlocksAtOnce);
    for (const Block& made : parallel_map_blocks(items, fill, block)) append(made);
  }
  if (gzip) file.append(gzip_ending(crc, size));
}

}  // namespace cloudcut
