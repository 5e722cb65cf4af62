#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/io/platform/input_file.hpp>
#include <cloudcut/pipeline/run/receipt.hpp>
#include <cloudcut/pipeline/tiles/table.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <numeric>
#include <random>

namespace cloudcut::tiles {
namespace {

/// What bytes that lie at `offset` add to the sum of a file's words. A block that never reached the
/// disk reads as zeros, which any sum shows.
std::uint64_t word_sum(std::span<const std::byte> bytes, std::uint64_t offset) {
  std::uint64_t sum = 0;
  std::size_t i = 0;
  const auto add_byte = [&] { sum += std::uint64_t(bytes[i]) << (offset + i) % 8 * 8; };
  for (; i < bytes.size() && (offset + i) % 8 != 0; ++i) add_byte();
  for (std::uint64_t word = 0; i + 8 <= bytes.size(); i += 8) {
    std::memcpy(&word, &bytes[i], 8);
    sum += word;
  }
  for (; i < bytes.size(); ++i) add_byte();
  return sum;
}

}  // namespace

ScratchFile::ScratchFile(std::string path) : path_(std::move(path)) {
  std::random_device random;  // the same unit may be running on another machine
  temporary_ = fmt::format("{}.{:08x}{:08x}", path_, random(), random());
  std::error_code opening_will_tell;
  std::filesystem::create_directory(std::filesystem::path(path_).parent_path(), opening_will_tell);
  if (opening_will_tell) {
    errno = opening_will_tell.value();
    fail();
  }
  stream_.open(temporary_, std::ios::binary);
  if (!stream_) fail();
}

ScratchFile::~ScratchFile() {
  if (!temporary_.empty()) discard(temporary_);
}

void ScratchFile::append(std::span<const std::byte> bytes) {
  if (!stream_.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes))) fail();
  sum_ += word_sum(bytes, size_);
  size_ += bytes.size();
}

void ScratchFile::commit() {
  stream_.close();
  if (!stream_ || std::rename(temporary_.c_str(), path_.c_str()) != 0) fail();
  temporary_.clear();
}

void ScratchFile::fail() const {
  const int code = errno;
  throw ScratchError({path_}, fmt::format("cannot write this scratch file: {}; --resume goes on "
                                          "from the others, which are kept",
                                          std::generic_category().message(code)));
}

void TableWriter::add(const Frame& frame) {
  contents_.rows = frame.rows();
  contents_.path = frame.metadata().path;
  contents_.crs = frame.metadata().crs;
  contents_.has_header = frame.metadata().header != nullptr;
  for (const auto& [name, column] : frame.columns()) {
    contents_.columns.push_back({name,
                                 file_.size(),
                                 column.rows(),
                                 column.width() * size_of(column.type()),
                                 column.type(),
                                 {column.dictionary().begin(), column.dictionary().end()}});
    file_.append(column.bytes());
  }
}

void TableWriter::commit() {
  const std::uint64_t start = file_.size();
  contents_.notes.set("sum", static_cast<std::int64_t>(file_.sum()));
  file_.append(Archive::pack(std::move(contents_)));
  file_.append(std::as_bytes(std::span(&start, 1)));
  file_.commit();
}

Table::Table(std::string path) : path_(std::move(path)) {
  const InputFile file(path_);
  std::uint64_t start = 0;
  if (file.size() < sizeof start) throw_damaged();
  const std::uint64_t end = file.size() - sizeof start;
  file.read_into(end, std::as_writable_bytes(std::span(&start, 1)), "the table");
  if (start > end) throw_damaged();
  std::string sealed(end - start, '\0');
  file.read_into(start, std::as_writable_bytes(std::span(sealed)), "the table");
  if (!Archive::unpack(sealed, contents_)) throw_damaged();
  data_bytes_ = start;
}

void Table::verify() const {
  const InputFile file(path_);
  Buffer<std::byte> block(std::min<std::uint64_t>(data_bytes_, 1 << 20));
  std::uint64_t sum = 0;
  for (std::uint64_t offset = 0; offset < data_bytes_; offset += block.size()) {
    block.resize(std::min(block.size(), data_bytes_ - offset));
    file.read_into(offset, block, "the table");
    sum += word_sum(block, offset);
  }
  const Value* written = notes().find("sum");
  if (written == nullptr || written->as<std::int64_t>() != static_cast<std::int64_t>(sum)) {
    throw_damaged();
  }
}

Frame Table::frame(std::span<const Rows> ranges) const {
  Frame frame(total_of(ranges));
  frame.metadata().path = contents_.path;
  frame.metadata().crs = contents_.crs;
  if (contents_.has_header) frame.metadata().header = std::make_shared<FormatHeader>();
  for (const Entry& entry : contents_.columns) frame.add(entry.name, column(entry.name, ranges));
  return frame;
}

Column Table::column(const std::string& name, std::span<const Rows> ranges) const {
  const Entry& entry = find(contents_.columns, name);
  return visit_type(entry.type, [&]<class T>(T) {
    const std::size_t width = entry.item_bytes / sizeof(T);
    Buffer<T> values(total_of(ranges) * width);
    read(entry, ranges, std::as_writable_bytes(std::span(values)));
    if constexpr (std::is_same_v<T, std::int32_t>) {
      if (entry.type == Type::text) return Column::text(std::move(values), entry.dictionary);
    }
    return Column(std::move(values), width);
  });
}

std::size_t total_of(std::span<const Rows> ranges) {
  std::size_t count = 0;
  for (const Rows& range : ranges) count += range.size();
  return count;
}

const Contents::Entry& Table::find(std::span<const Entry> entries, std::string_view name) const {
  const auto found = std::ranges::find(entries, name, &Entry::name);
  if (found == entries.end()) throw_damaged();
  return *found;
}

void Table::read(const Entry& entry, std::span<const Rows> ranges,
                 std::span<std::byte> into) const {
  if (into.size() != total_of(ranges) * entry.item_bytes) throw_damaged();
  if (into.empty()) return;
  const InputFile file(path_);
  for (const Rows& range : ranges) {
    if (range.end > entry.count) throw_damaged();
    const std::size_t bytes = range.size() * entry.item_bytes;
    file.read_into(entry.offset + range.begin * entry.item_bytes, into.first(bytes), entry.name);
    into = into.subspan(bytes);
  }
}

void Table::throw_damaged() const {
  throw DataError({path_}, "this scratch file is damaged; run again without --resume");
}

void extend(std::vector<Rows>& ranges, Rows range) {
  if (!ranges.empty() && ranges.back().end == range.begin) {
    ranges.back().end = range.end;
  } else {
    ranges.push_back(range);
  }
}

Frame slice(const Frame& frame, Rows range) {
  if (range.size() == frame.rows()) return frame;
  Buffer<Index> rows(range.size());
  std::iota(rows.begin(), rows.end(), static_cast<Index>(range.begin));
  return frame.take(rows);
}

Frame conformed(Frame frame, const Frame& pattern) {
  const auto is_alike = [](const NamedColumn& a, const NamedColumn& b) {
    return a.name == b.name && a.column.type() == b.column.type() &&
           a.column.width() == b.column.width() &&
           std::ranges::equal(a.column.dictionary(), b.column.dictionary());
  };
  if (pattern.rows() == 0 || std::ranges::equal(frame.columns(), pattern.columns(), is_alike)) {
    return frame;
  }
  const Rows rows{pattern.rows(), pattern.rows() + frame.rows()};
  std::vector<Frame> both = {pattern};
  both.push_back(std::move(frame));
  return slice(concatenate(std::move(both)), rows);
}

}  // namespace cloudcut::tiles
