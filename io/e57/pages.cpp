#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/e57/pages.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace cloudcut::e57 {
namespace {

constexpr std::uint64_t kPageBytes = 1024;
constexpr std::uint64_t kPayloadBytes = 1020;
/// Enough for the longest packet.
constexpr std::uint64_t kWindowPages = 66;

constexpr auto kCrcTable = [] {
  constexpr std::uint32_t kCastagnoli = 0x82f63b78;
  std::array<std::uint32_t, 256> table{};
  for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
    std::uint32_t crc = byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc & 1) * kCastagnoli;
    table[byte] = crc;
  }
  return table;
}();

#ifdef __x86_64__
[[gnu::target("sse4.2")]] std::uint32_t crc_of_words(std::uint64_t crc, const std::byte* bytes,
                                                     std::size_t size) {
  for (std::size_t at = 0; at < size; at += 8) {
    crc = __builtin_ia32_crc32di(crc, load<std::uint64_t>(bytes + at));
  }
  return static_cast<std::uint32_t>(crc);
}
#endif

bool is_intact(const std::byte* page) {
  std::uint32_t crc = ~0U;
  std::size_t at = 0;
#ifdef __x86_64__
  if (__builtin_cpu_supports("sse4.2")) {
    at = kPayloadBytes / 8 * 8;
    crc = crc_of_words(crc, page, at);
  }
#endif
  for (; at < kPayloadBytes; ++at) {
    crc = crc >> 8 ^ kCrcTable[(crc ^ std::to_integer<std::uint32_t>(page[at])) & 0xff];
  }
  // The checksum is the format's one big-endian number.
  return ~crc == __builtin_bswap32(load<std::uint32_t>(page + kPayloadBytes));
}

}  // namespace

std::uint64_t Pages::size() const { return file_->size() / kPageBytes * kPayloadBytes; }

std::uint64_t Pages::logical(std::uint64_t physical, std::string_view what) const {
  if (physical % kPageBytes >= kPayloadBytes) {
    throw DataError(at_byte(physical, file_->path()),
                    fmt::format("{} would start within a checksum; the file is damaged", what));
  }
  file_->require(physical, 1, what);
  return physical / kPageBytes * kPayloadBytes + physical % kPageBytes;
}

Location Pages::locate(std::uint64_t offset) const {
  return at_byte(offset / kPayloadBytes * kPageBytes + offset % kPayloadBytes, file_->path());
}

void Pages::require(std::uint64_t offset, std::uint64_t count, std::string_view what) const {
  if (offset <= size() && count <= size() - offset) return;
  throw DataError(locate(offset),
                  fmt::format("the file ends short of the {} bytes of {}; it is cut off or damaged",
                              count, what));
}

void Pages::fetch(std::uint64_t first, std::uint64_t count, std::string_view what) {
  count_ = 0;
  if (window_.size() < count * kPageBytes) window_ = Buffer<std::byte>(count * kPageBytes);
  file_->read_into(first * kPageBytes, std::span(window_).first(count * kPageBytes), what);
  for (std::uint64_t page = 0; page < count; ++page) {
    if (is_intact(&window_[page * kPageBytes])) continue;
    throw DataError(
        at_byte((first + page) * kPageBytes, file_->path()),
        fmt::format("a page of {} does not match its checksum; the file is damaged", what));
  }
  first_ = first;
  count_ = count;
}

void Pages::read(std::uint64_t offset, std::span<std::byte> into, std::string_view what) {
  require(offset, into.size(), what);
  while (!into.empty()) {
    const std::uint64_t page = offset / kPayloadBytes;
    const std::uint64_t within = offset % kPayloadBytes;
    if (page < first_ || page >= first_ + count_) {
      fetch(page, std::min(kWindowPages, (within + into.size() - 1) / kPayloadBytes + 1), what);
    }
    const std::size_t count = std::min<std::uint64_t>(into.size(), kPayloadBytes - within);
    std::memcpy(into.data(), &window_[(page - first_) * kPageBytes + within], count);
    into = into.subspan(count);
    offset += count;
  }
}

std::string read_xml(const InputFile& file) {
  constexpr std::string_view kSignature = "ASTM-E57";
  const auto start = file.read(0, std::clamp<std::uint64_t>(file.size(), 1, 8), "the header");
  if (!kSignature.starts_with(as_text(start))) {
    throw DataError(at_byte(0), "it does not start with 'ASTM-E57', as an E57 file does");
  }
  Buffer<std::byte> header = file.read(0, 48, "the header");
  if (const auto major = load<std::uint32_t>(header, 8); major > 1) {
    throw DataError(at_byte(8), fmt::format("it is of version {} of E57, and 1 is read", major));
  }
  if (const auto page = load<std::uint64_t>(header, 40); page != kPageBytes) {
    throw DataError(at_byte(40), fmt::format("its pages have {} bytes, where E57 has 1024", page));
  }
  Pages pages(file);
  pages.read(0, header, "the header");
  file.require(0, load<std::uint64_t>(header, 16), "the whole that its header promises");

  const auto size = load<std::uint64_t>(header, 32);
  if (size == 0) throw DataError(at_byte(32), "it has no XML; its export did not finish");
  require_within(size, kMaxE57XmlBytes, "bytes of XML", at_byte(32));
  const std::uint64_t offset = pages.logical(load<std::uint64_t>(header, 24), "the XML");
  pages.require(offset, size, "the XML");
  std::string xml(size, '\0');
  pages.read(offset, std::as_writable_bytes(std::span(xml)), "the XML");
  return xml;
}

}  // namespace cloudcut::e57
