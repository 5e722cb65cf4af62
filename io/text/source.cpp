#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/text/encoding.hpp>
#include <cloudcut/io/text/source.hpp>

#include <fmt/core.h>

#include <cstring>
#include <utility>

namespace cloudcut::text {
namespace {

constexpr int kMaxRemarks = 20;

/// Files that end up under the name of a text format by mistake.
void require_text(std::string_view start, const std::string& path) {
  using namespace std::string_view_literals;
  constexpr std::pair<std::string_view, std::string_view> kSignatures[] = {
      {"PK\x03\x04", "a zip archive or an Excel workbook"},
      {"\xd0\xcf\x11\xe0", "an Excel workbook"},
      {"LASF\0"sv, "a LAS file"},
      {"version https://git-lfs", "a Git LFS pointer"},
      {"<!DOCTYPE html", "a web page"},
  };
  for (const auto& [signature, what] : kSignatures) {
    if (start.starts_with(signature)) {
      throw DataError({path, "byte 0"}, fmt::format("it is {}, not what its name says", what));
    }
  }
}

}  // namespace

Source::Source(std::string path, const Monitor& monitor, const std::optional<std::string>& encoding)
    : path_(std::move(path)), monitor_(monitor), bytes_(read_expanded(path_, monitor)) {
  require_text({bytes_.data(), bytes_.size()}, path_);
  Decoded decoded = decode(std::move(bytes_), path_, monitor, encoding);
  bytes_ = std::move(decoded.text);
  encoding_ = std::move(decoded.encoding);
  irregulars_ = std::move(decoded.irregulars);
  has_end_mark_ = !bytes_.empty() && bytes_.back() == '\x1a';
  if (has_end_mark_) bytes_.pop_back();
  lacks_last_feed_ = bytes_.empty() || bytes_.back() != '\n';
  if (lacks_last_feed_) bytes_.push_back('\n');
  bytes_.reserve(bytes_.size() + kPadding);  // or it would double
  bytes_.insert(bytes_.end(), kPadding, '\0');
}

std::string_view Source::line_end_at(const char* p) const {
  const char* const next = next_line(p);
  return {p, next == end() && lacks_last_feed_ ? next - 1 : next};
}

std::vector<std::string_view> Source::blocks(const char* from) const {
  constexpr std::ptrdiff_t kBlockBytes = 1 << 20;
  std::vector<std::string_view> result;
  while (from < end()) {
    const char* to = end() - from > kBlockBytes ? next_line(from + kBlockBytes) : end();
    result.emplace_back(std::exchange(from, to), to);
  }
  return result;
}

Location Source::locate(const char* at) const {
  if (at == nullptr) return {path_};
  const auto offset = static_cast<std::size_t>(at - begin());
  return {path_, fmt::format("line {}", line_number({begin(), end()}, offset))};
}

void Source::fail(const char* at, const std::string& cause) const {
  throw DataError(locate(at), cause);
}

void Source::warn(const char* at, const std::string& message) const {
  if (++warnings_ < kMaxRemarks) monitor_.warn(Error(locate(at), message).what());
  if (warnings_ == kMaxRemarks) monitor_.warn(path_ + ": further warnings are left out");
}

void Source::note(const char* at, const std::string& message) const {
  if (++notes_ < kMaxRemarks) monitor_.note(Error(locate(at), message).what());
}

const char* line_end(const char* p) {
  for (;; ++p) {  // strcspn also stops at a NUL within the line
    p += std::strcspn(p, "\r\n");
    if (*p != '\0') return p;
  }
}

std::string shown(std::string_view text) {
  constexpr std::size_t kLongest = 40;
  std::string result = "'";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (result.size() > kLongest && (byte & 0xc0) != 0x80) return result + "...'";
    result += byte < 0x20 || byte == 0x7f ? fmt::format("\\x{:02x}", byte) : std::string(1, c);
  }
  return result + "'";
}

}  // namespace cloudcut::text
