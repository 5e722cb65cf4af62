#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/cloud/body.hpp>
#include <cloudcut/io/cloud/conventions.hpp>
#include <cloudcut/io/cloud/untyped.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>
#include <pcl/io/pcd_io.h>

#include <algorithm>
#include <sstream>

namespace cloudcut::cloud {
namespace {

constexpr std::size_t kBlockBytes = 1 << 18;

/// `bytes` must hold all that `layout` and `rows` imply, since PCL checks nothing.
pcl::PCLPointCloud2 decode(const Buffer<std::byte>& bytes, const Element& layout, std::size_t rows,
                           Storage storage) {
  pcl::PCLPointCloud2 cloud = blank_cloud(layout, rows);
  // PCL skips fields named as padding when it decompresses, but not their offsets.
  for (pcl::PCLPointField& field : cloud.fields) field.name.clear();
  if (rows > 0 && pcl::PCDReader().readBodyBinary(
                      reinterpret_cast<const unsigned char*>(bytes.data()), cloud,
                      pcl::PCDReader::PCD_V7, storage == Storage::binary_compressed, 0) != 0) {
    throw DataError("PCL cannot decode the points");
  }
  cloud.is_bigendian = storage == Storage::binary_big_endian ? 1 : 0;
  return cloud;
}

class RecordReader final : public Reader {
 public:
  RecordReader(std::unique_ptr<const InputFile> file, Body body, const Monitor& monitor)
      : file_(std::move(file)),
        body_(std::move(body)),
        row_bytes_(body_.points.row_bytes()),
        monitor_(monitor) {
    require_within(row_bytes_, kMaxCloudRowBytes, "bytes a point", {"", "the header"});
    file_->require(body_.offset, rows() * row_bytes_, fmt::format("its {} points", rows()));
    check_tail(*file_, body_.offset + rows() * row_bytes_, monitor);
    find_top_byte();
  }

  std::size_t rows() const override { return body_.points.rows; }

  Frame read(std::size_t begin, std::size_t end) const override {
    Element part = body_.points;
    part.rows = end - begin;
    std::vector<std::byte*> targets;
    for (Property& property : part.properties) targets.push_back(property.allocate(part.rows));

    monitor_.begin("reading", part.rows);
    const auto read_block = [&](std::size_t first, std::size_t last) {
      const std::uint64_t offset = body_.offset + (begin + first) * row_bytes_;
      const pcl::PCLPointCloud2 cloud =
          decode(file_->read(offset, (last - first) * row_bytes_, "the points"), part, last - first,
                 body_.storage);
      for (std::size_t p = 0; p < targets.size(); ++p) {
        gather(cloud, p, targets[p] + first * part.properties[p].row_bytes());
      }
      monitor_.advance(last - first);
    };
    parallel_blocks(part.rows, read_block, 1 + kBlockBytes / row_bytes_);
    return body_.frame_of(part);
  }

 private:
  /// Whether it needs a column must be known before any range is read.
  void find_top_byte() {
    const Property* rgb = packed_rgb(body_.points);
    if (rgb == nullptr) return;
    std::size_t offset = body_.storage == Storage::binary_big_endian ? 0 : 3;
    for (const Property* p = body_.points.properties.data(); p != rgb; ++p)
      offset += p->row_bytes();
    const std::size_t block = 1 + kBlockBytes / row_bytes_;
    Buffer<std::byte> bytes(std::min(block, rows()) * row_bytes_);
    TopByte top{rgb->type};
    for (std::size_t first = 0; first < rows() && !top.varies; first += block) {
      monitor_.check();
      const std::span part = std::span(bytes).first(std::min(block, rows() - first) * row_bytes_);
      file_->read_into(body_.offset + first * row_bytes_, part, "the points");
      top.add(part, row_bytes_, offset);
    }
    body_.keep(top);
  }

  std::unique_ptr<const InputFile> file_;
  Body body_;
  std::size_t row_bytes_;
  Monitor monitor_;
};

/// Walks an LZF stream without expanding it. Each control byte starts either a run of up to 32
/// literal bytes, or in its top three bits the length of a copy from earlier output.
void require_expands_to(std::span<const std::byte> stream, std::size_t size, std::uint64_t offset) {
  const auto reject = [&](std::size_t at, const std::string& cause) {
    throw DataError(at_byte(offset + at), "the compressed points are damaged: " + cause);
  };
  const auto byte = [&](std::size_t at) { return std::to_integer<std::size_t>(stream[at]); };
  std::size_t made = 0;
  for (std::size_t at = 0; at < stream.size();) {
    const std::size_t length = byte(at) >> 5;
    const std::size_t next = at + (length == 0 ? byte(at) + 2 : length == 7 ? 3 : 2);
    if (next > stream.size()) reject(at, "a run passes their end");
    if (length > 0 && (byte(at) & 31) * 256 + byte(next - 1) >= made) {
      reject(at, "a copy starts before their beginning");
    }
    made += length == 0 ? byte(at) + 1 : length + 2 + (length == 7 ? byte(at + 1) : 0);
    at = next;
  }
  if (made != size) reject(0, fmt::format("they expand to {} bytes, not {}", made, size));
}

}  // namespace

void Body::keep(const TopByte& top_byte) {
  if (!top_byte.says_something()) return;
  if (!header) header = std::make_shared<CloudHeader>();
  header->top_byte = top_byte;
}

Frame Body::whole() {
  if (const Property* rgb = packed_rgb(points)) {
    TopByte top{rgb->type};
    top.add(rgb->values.bytes(), 4, 3);
    keep(top);
  }
  return frame_of(points);
}

Frame Body::frame_of(const Element& part) const {
  Frame frame = to_frame(part);
  if (header && header->top_byte.varies) {
    frame.add(std::string(kTopByteColumn),
              field_of(packed_rgb(part)->values.bytes(), 4, 3, Type::uint8));
  }
  frame.metadata() = metadata;
  frame.metadata().header = header;
  if (part.rows != points.rows) frame.metadata().shape.clear();
  remarks.apply(frame);
  return frame;
}

std::unique_ptr<Reader> open_records(std::unique_ptr<const InputFile> file, Body body,
                                     const Monitor& monitor) {
  return std::make_unique<RecordReader>(std::move(file), std::move(body), monitor);
}

Frame read_compressed(const InputFile& file, Body body, const Monitor& monitor) {
  const Buffer<std::byte> sizes = file.read(body.offset, 8, "the compressed points' sizes");
  const std::size_t stored = load<std::uint32_t>(sizes, 0);
  const std::size_t expanded = load<std::uint32_t>(sizes, 4);
  const Location location = at_byte(body.offset + 4);
  require_within(expanded, kMaxCompressedCloudBytes, "bytes of compressed points", location);

  // Some writers compress the padding, and PCL leaves it out.
  Element& points = body.points;
  const auto matches = [&] {
    return expanded % points.rows == 0 && expanded / points.rows == points.row_bytes();
  };
  if (!matches()) std::erase_if(points.properties, [](auto& field) { return field.name == "_"; });
  if (!matches()) {
    throw DataError(location, fmt::format("{} bytes are not the header's {} points of {} bytes",
                                          expanded, points.rows, points.row_bytes()));
  }
  const Buffer<std::byte> bytes = file.read(body.offset, 8 + stored, "the compressed points");
  require_expands_to(std::span(bytes).subspan(8), expanded, body.offset + 8);
  check_tail(file, body.offset + bytes.size(), monitor);

  const pcl::PCLPointCloud2 cloud = decode(bytes, points, points.rows, body.storage);
  parallel_tasks(points.properties.size(), [&](std::size_t p) {
    monitor.check();
    gather(cloud, p, points.properties[p].allocate(points.rows));
  });
  return body.whole();
}

std::string compress(const Element& points) {
  require_within(points.rows * points.row_bytes(), kMaxCompressedCloudBytes,
                 "bytes of points to compress");
  if (points.rows == 0) return std::string(8, '\0');  // PCL refuses to write no points
  std::ostringstream stream;
  if (pcl::PCDWriter().writeBinaryCompressed(stream, to_cloud(points)) != 0) {
    throw DataError("PCL cannot compress the points");
  }
  // PCL's header has no room for comments, and rounds the viewpoint.
  constexpr std::string_view kLastLine = "\nDATA binary_compressed\n";
  std::string bytes = std::move(stream).str();
  bytes.erase(0, bytes.find(kLastLine) + kLastLine.size());
  return bytes;
}

void check_tail(const InputFile& file, std::uint64_t end, const Monitor& monitor) {
  constexpr std::uint64_t kPage = 4096;  // PCL pads its files by up to this
  const std::uint64_t extra = file.size() - std::min(end, file.size());
  const auto is_padding = [](std::byte byte) {
    return byte == std::byte{0} || byte == std::byte{'\n'} || byte == std::byte{'\r'};
  };
  if (extra == 0 ||
      (extra <= kPage && std::ranges::all_of(file.read(end, extra, "its end"), is_padding))) {
    return;
  }
  monitor.warn(
      fmt::format("the header promises no more rows, so the last {} bytes are ignored", extra));
}

}  // namespace cloudcut::cloud
