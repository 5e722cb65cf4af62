#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/npy/zip.hpp>

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <utility>

namespace cloudcut::npy {
namespace {

using std::uint16_t;
using std::uint32_t;
using std::uint64_t;

constexpr uint32_t kLocalHeader = 0x04034b50;
constexpr uint32_t kDirectoryEntry = 0x02014b50;
constexpr uint32_t kEnd = 0x06054b50;
constexpr uint32_t kEnd64 = 0x06064b50;
constexpr uint32_t kEnd64Locator = 0x07064b50;
constexpr uint32_t kSeeZip64 = 0xffffffff;
constexpr uint16_t kZip64Field = 1;
constexpr uint16_t kZip64Version = 45;
constexpr std::size_t kLocalHeaderSize = 30;
constexpr std::size_t kEntrySize = 46;
constexpr std::size_t kEndSize = 22;
constexpr std::size_t kLocatorSize = 20;
/// Deflate spends at least two bits on 258 bytes.
constexpr uint64_t kBestRatio = 1032;
constexpr std::size_t kZipPiece = std::size_t{1} << 20;

[[noreturn]] void reject_zip(uint64_t byte, std::string_view cause) {
  throw DataError(at_byte(byte), fmt::format("{}; the file is cut off or damaged", cause));
}

uint32_t extend_crc(uint32_t crc, std::span<const std::byte> bytes) {
  const auto of_piece = [&](std::size_t begin, std::size_t end) {
    const auto* data = reinterpret_cast<const Bytef*>(bytes.data() + begin);
    return std::pair(crc32_z(0, data, end - begin), static_cast<z_off_t>(end - begin));
  };
  for (const auto& [piece, size] : parallel_map_blocks(bytes.size(), of_piece, kZipPiece)) {
    crc = static_cast<uint32_t>(crc32_combine(crc, piece, size));
  }
  return crc;
}

/// The offset and size of the central directory.
std::pair<uint64_t, uint64_t> find_directory(const InputFile& file) {
  file.require(0, kEndSize, "a ZIP archive");
  const uint64_t start = file.size() - std::min<uint64_t>(file.size(), 0xffff + 64);
  const Buffer<std::byte> tail = file.read(start, file.size() - start, "the ZIP directory");
  std::size_t at = tail.size() - kEndSize;
  while (load<uint32_t>(tail, at) != kEnd) {
    if (at-- == 0) reject_zip(file.size(), "there is no ZIP directory, which ends every .npz");
  }
  if (at < kLocatorSize || load<uint32_t>(tail, at - kLocatorSize) != kEnd64Locator) {
    return {load<uint32_t>(tail, at + 16), load<uint32_t>(tail, at + 12)};
  }
  const auto offset = load<uint64_t>(tail, at - kLocatorSize + 8);
  const Buffer<std::byte> end = file.read(offset, 56, "the end of the ZIP64 directory");
  if (load<uint32_t>(end, 0) != kEnd64) reject_zip(offset, "the ZIP64 directory is not there");
  return {load<uint64_t>(end, 48), load<uint64_t>(end, 40)};
}

void widen_from_zip64(ZipMember& member, std::span<const std::byte> fields) {
  while (fields.size() >= 4) {
    const std::size_t size = std::min<std::size_t>(4 + load<uint16_t>(fields, 2), fields.size());
    std::size_t at = 4;
    for (uint64_t* value : {&member.size, &member.packed_size, &member.header_offset}) {
      if (load<uint16_t>(fields, 0) != kZip64Field || *value != kSeeZip64 || at + 8 > size)
        continue;
      *value = load<uint64_t>(fields, at);
      at += 8;
    }
    fields = fields.subspan(size);
  }
}

/// The run of fields that a local header and a directory entry share.
void append_shared_fields(Bytes& to, const ZipMember& member, uint16_t extra_size) {
  constexpr uint16_t kUtf8Name = 0x800;
  constexpr uint16_t kFirstDayOf1980 = 0x21;
  append_numbers(to, kZip64Version, kUtf8Name, uint16_t{0}, uint16_t{0}, kFirstDayOf1980,
                 member.crc, kSeeZip64, kSeeZip64, static_cast<uint16_t>(member.name.size()),
                 extra_size);
}

Bytes local_header(const ZipMember& member) {
  Bytes header;
  append_numbers(header, kLocalHeader);
  append_shared_fields(header, member, 20);
  append_bytes(header, std::as_bytes(std::span(member.name)));
  append_numbers(header, kZip64Field, uint16_t{16}, member.size, member.size);
  return header;
}

}  // namespace

std::vector<ZipMember> list_zip(const InputFile& file) {
  const auto [offset, size] = find_directory(file);
  const Buffer<std::byte> directory = file.read(offset, size, "the ZIP directory");
  std::vector<ZipMember> members;
  uint64_t unclaimed = file.size();  // members that overlap could multiply a small file
  for (std::size_t at = 0; at < size;) {
    const auto entry = std::span(directory).subspan(at);
    if (entry.size() < kEntrySize || load<uint32_t>(entry, 0) != kDirectoryEntry) {
      reject_zip(offset + at, "this is no entry of a ZIP directory");
    }
    const std::size_t name_size = load<uint16_t>(entry, 28);
    const std::size_t extra_size = load<uint16_t>(entry, 30);
    const std::size_t entry_size = kEntrySize + name_size + extra_size + load<uint16_t>(entry, 32);
    if (entry_size > entry.size()) reject_zip(offset + at, "an entry runs past the ZIP directory");

    const auto method = load<uint16_t>(entry, 10);
    ZipMember member{.name = {reinterpret_cast<const char*>(entry.data()) + kEntrySize, name_size},
                     .deflated = method == Z_DEFLATED,
                     .crc = load<uint32_t>(entry, 16),
                     .size = load<uint32_t>(entry, 24),
                     .packed_size = load<uint32_t>(entry, 20),
                     .header_offset = load<uint32_t>(entry, 42)};
    widen_from_zip64(member, entry.subspan(kEntrySize + name_size, extra_size));
    if ((method != 0 && !member.deflated) || (load<uint16_t>(entry, 8) & 1) != 0) {
      throw DataError({"", fmt::format("member '{}'", member.name)},
                      "it is encrypted, or compressed by a method other than deflate");
    }
    if (member.packed_size > unclaimed ||
        member.size > member.packed_size * (member.deflated ? kBestRatio : 1)) {
      reject_zip(offset + at,
                 fmt::format("'{}' claims more bytes than the file holds", member.name));
    }
    unclaimed -= member.packed_size;
    members.push_back(std::move(member));
    at += entry_size;
  }
  return members;
}

struct ZipStream::Inflater {
  Inflater() {
    if (inflateInit2(&stream, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  ~Inflater() { inflateEnd(&stream); }

  z_stream stream{};
  Buffer<std::byte> input;
};

ZipStream::ZipStream(const InputFile& file, ZipMember member)
    : file_(file), member_(std::move(member)) {
  const auto header = file.read(member_.header_offset, kLocalHeaderSize, "a member's header");
  if (load<uint32_t>(header, 0) != kLocalHeader) {
    reject_zip(member_.header_offset, "no ZIP member starts here");
  }
  position_ = member_.header_offset + kLocalHeaderSize + load<uint16_t>(header, 26) +
              load<uint16_t>(header, 28);
  file.require(position_, member_.packed_size, fmt::format("'{}'", member_.name));
  end_ = position_ + member_.packed_size;
  if (member_.deflated) inflater_ = std::make_unique<Inflater>();
}

ZipStream::~ZipStream() = default;

void ZipStream::read(std::span<std::byte> into) {
  if (into.size() > member_.size - delivered_) reject_zip(position_, "the member ends too soon");
  if (member_.deflated) {
    for (std::size_t at = 0; at < into.size(); at += kZipPiece) {
      inflate_into(into.subspan(at, std::min(kZipPiece, into.size() - at)));
    }
  } else {
    file_.read_into(position_, into, "an array");
    position_ += into.size();
  }
  crc_ = extend_crc(crc_, into);
  delivered_ += into.size();
  if (delivered_ == member_.size && crc_ != member_.crc) {
    reject_zip(member_.header_offset, "the member fails its checksum");
  }
}

void ZipStream::inflate_into(std::span<std::byte> into) {
  z_stream& stream = inflater_->stream;
  stream.next_out = reinterpret_cast<Bytef*>(into.data());
  stream.avail_out = static_cast<uInt>(into.size());
  while (stream.avail_out > 0) {
    if (stream.avail_in == 0) {
      inflater_->input =
          file_.read(position_, std::min(kZipPiece / 8, end_ - position_), "an array");
      position_ += inflater_->input.size();
      stream.next_in = reinterpret_cast<Bytef*>(inflater_->input.data());
      stream.avail_in = static_cast<uInt>(inflater_->input.size());
    }
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && (status != Z_STREAM_END || stream.avail_out > 0)) {
      reject_zip(position_ - stream.avail_in, "the compressed data is invalid");
    }
  }
}

void ZipWriter::begin_member(std::string name) {
  if (name.size() > 0xffff) throw DataError("a column's name is too long for a ZIP archive");
  members_.push_back({.name = std::move(name), .header_offset = file_.size()});
  file_.append(local_header(members_.back()));
}

void ZipWriter::append(std::span<const std::byte> bytes) {
  file_.append(bytes);
  members_.back().crc = extend_crc(members_.back().crc, bytes);
  members_.back().size += bytes.size();
}

// Every archive takes the ZIP64 form, so that the rare large one takes no path of its own.
void ZipWriter::finish() {
  Bytes tail;
  for (const ZipMember& member : members_) {
    file_.overwrite(member.header_offset, local_header(member));
    append_numbers(tail, kDirectoryEntry, kZip64Version);
    append_shared_fields(tail, member, 28);
    append_numbers(tail, uint16_t{0}, uint16_t{0}, uint16_t{0}, uint32_t{0}, kSeeZip64);
    append_bytes(tail, std::as_bytes(std::span(member.name)));
    append_numbers(tail, kZip64Field, uint16_t{24}, member.size, member.size, member.header_offset);
  }
  const uint64_t count = members_.size();
  const uint64_t size = tail.size();
  const uint64_t offset = file_.size();
  if (count == 0) {  // NumPy knows an empty archive by this record alone
    append_numbers(tail, kEnd, uint64_t{0}, uint64_t{0}, uint16_t{0});
  } else {
    append_numbers(tail, kEnd64, uint64_t{44}, kZip64Version, kZip64Version, uint64_t{0}, count,
                   count, size, offset);
    append_numbers(tail, kEnd64Locator, uint32_t{0}, offset + size, uint32_t{1});
    append_numbers(tail, kEnd, uint32_t{0}, kSeeZip64, kSeeZip64, kSeeZip64, uint16_t{0});
  }
  file_.append(tail);
}

}  // namespace cloudcut::npy
