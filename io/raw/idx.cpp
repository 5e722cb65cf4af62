#include <cloudcut/core/names.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/common/selection.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/raw/idx.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <numeric>

namespace cloudcut::idx {
namespace {

namespace fs = std::filesystem;

struct TypeCode {
  char code;
  Type type;
};

constexpr TypeCode kTypes[] = {{0x08, Type::uint8}, {0x09, Type::int8},    {0x0b, Type::int16},
                               {0x0c, Type::int32}, {0x0d, Type::float32}, {0x0e, Type::float64}};

/// The extents of one row, such as 28 by 28.
struct Header final : FormatHeader {
  std::vector<std::uint32_t> extents;
};

struct Array {
  Column column;
  std::shared_ptr<Header> header;
};

/// Copies numbers of `size` bytes from one byte order to the other.
void copy_swapped(const void* from, std::size_t bytes, std::size_t size, void* to) {
  if (bytes == 0) return;
  swap_bytes({static_cast<std::byte*>(std::memcpy(to, from, bytes)), bytes}, size);
}

Array read_array(const std::string& path, const Monitor& monitor) {
  const Buffer<char> bytes = read_expanded(path, monitor);
  const std::size_t rank = bytes.size() < 4 ? 1 : static_cast<unsigned char>(bytes[3]);
  const std::size_t start = 4 + 4 * rank;
  const TypeCode* type =
      bytes.size() < 4 ? kTypes : std::ranges::find(kTypes, bytes[2], &TypeCode::code);
  if (bytes.size() >= 4 &&
      (bytes[0] != 0 || bytes[1] != 0 || type == std::end(kTypes) || rank == 0)) {
    throw DataError(at_byte(0, path), "it does not start as an IDX file does");
  }
  if (bytes.size() < start)
    throw DataError(at_byte(bytes.size(), path), "the file is cut off within its header");

  std::vector<std::uint32_t> extents(rank);
  copy_swapped(&bytes[4], 4 * rank, 4, extents.data());
  require_within(extents[0], kMaxRows, "rows", at_byte(4, path));
  std::size_t width = 1;
  for (std::size_t axis = 1; axis < rank; ++axis) {
    width *= extents[axis];
    if (width == 0) throw DataError(at_byte(4 + 4 * axis, path), "its rows have no values");
    require_within(width, kMaxWidth, "values a row", at_byte(4 + 4 * axis, path));
  }
  const std::size_t size = size_of(type->type);
  const std::size_t promised = extents[0] * width * size;
  if (bytes.size() - start != promised) {
    throw DataError(at_byte(start, path),
                    fmt::format("the header promises {} bytes of values and the file "
                                "holds {}; it is cut off or damaged",
                                promised, bytes.size() - start));
  }
  const BlankColumn values(type->type, extents[0], width);
  copy_swapped(bytes.data() + start, promised, size, values.bytes.data());
  auto header = std::make_shared<Header>();
  header->extents.assign(extents.begin() + 1, extents.end());
  return {values.column, header};
}

/// Empty if there is no such file. Either of the two may have been unpacked.
std::string labels_beside(const fs::path& images) {
  std::string name = images.filename();
  for (const auto& [from, to] : {std::pair("images", "labels"), std::pair("idx3", "idx1")}) {
    const std::size_t found = lowercase(name).rfind(from);
    if (found == std::string::npos) return {};
    const bool capitals = name[found + 1] != from[1];
    for (std::size_t i = 0; to[i] != 0; ++i) {
      name[found + i] = capitals && to[i] >= 'a' ? static_cast<char>(to[i] - 'a' + 'A') : to[i];
    }
  }
  const std::string other = name.ends_with(".gz") ? name.substr(0, name.size() - 3) : name + ".gz";
  for (const std::string& candidate : {name, other}) {
    std::error_code ignored;
    if (fs::exists(images.parent_path() / candidate, ignored))
      return images.parent_path() / candidate;
  }
  return {};
}

/// The column in a type that IDX has: bytes if the file's name promises them.
Column storable(const Column& column, bool as_bytes, const Monitor& monitor) {
  if (!as_bytes && std::ranges::count(kTypes, column.type(), &TypeCode::type) > 0) return column;
  const Extent extent = extent_of(column);
  const auto whole_within = [&](double low, double high) {
    return extent.is_finite() && extent.is_whole && extent.lies_within(low, high);
  };
  if (as_bytes && whole_within(0, 255)) return column.as(Type::uint8);
  if (as_bytes) {
    monitor.warn("the values are not all bytes, as the name 'ubyte' says, and get a wider type");
    return storable(column, false, monitor);
  }
  if (whole_within(INT32_MIN, INT32_MAX)) return column.as(Type::int32);
  if (!whole_within(-0x1p53 + 1, 0x1p53 - 1)) {
    monitor.warn("the IDX format has no 64-bit integers, so the largest are rounded");
  }
  return column.as(Type::float64);
}

std::string header_bytes(const Frame& frame, const Column& column, bool is_label) {
  std::vector<std::uint32_t> extents{static_cast<std::uint32_t>(column.rows())};
  const auto* source = dynamic_cast<const Header*>(frame.metadata().header.get());
  if (!is_label && source != nullptr && !source->extents.empty() &&
      std::reduce(source->extents.begin(), source->extents.end(), 1U, std::multiplies()) ==
          column.width()) {
    extents.insert(extents.end(), source->extents.begin(), source->extents.end());
  } else if (!is_label) {
    extents.push_back(static_cast<std::uint32_t>(column.width()));
  }
  std::string bytes(4 + 4 * extents.size(), 0);
  bytes[2] = std::ranges::find(kTypes, column.type(), &TypeCode::type)->code;
  bytes[3] = static_cast<char>(extents.size());
  copy_swapped(extents.data(), 4 * extents.size(), 4, &bytes[4]);
  return bytes;
}

}  // namespace

std::unique_ptr<Reader> open(const std::string& path, const ReadOptions& options) {
  const auto [column, header] = read_array(path, options.monitor);
  Frame frame(column.rows());
  frame.add(header->extents.empty() ? "label" : "features", column);
  frame.metadata().header = header;
  if (const std::string beside = labels_beside(path); !beside.empty() && !header->extents.empty()) {
    const Column labels = read_array(beside, options.monitor).column;
    if (labels.rows() != frame.rows()) {
      throw DataError({beside, "byte 4"}, fmt::format("it has {} labels for the {} rows of {}",
                                                      labels.rows(), frame.rows(), path));
    }
    options.monitor.note(fmt::format("`label` is read from {}", beside));
    frame.add("label", labels);
  }
  return reader_of(std::move(frame));
}

void write(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  const std::string name = lowercase(fs::path(file.path()).filename().string());
  const bool is_label = name.find("idx1") != std::string::npos ||
                        (frame.columns().size() == 1 && frame.find("label") != nullptr);
  Selection selection(frame, "IDX", options.monitor);
  const std::optional<Column> chosen = is_label ? selection.labels() : selection.features();
  if (!chosen) throw DataError("an idx1 file holds labels, and the data has no column `label`");
  selection.warn_of_rest(is_label ? "" : "; labels go in a file named like labels-idx1-ubyte");
  const Column column = storable(*chosen, name.find("ubyte") != std::string::npos, options.monitor);

  const std::size_t size = size_of(column.type());
  const std::size_t stride = column.width() * size;
  const auto make = [&](std::size_t begin, std::size_t end, std::string& out) {
    out.resize((end - begin) * stride);
    copy_swapped(column.bytes().data() + begin * stride, out.size(), size, out.data());
  };
  write_blocks(file, header_bytes(frame, column, is_label), column.rows(), column.width(), make,
               options.monitor);
}

}  // namespace cloudcut::idx
