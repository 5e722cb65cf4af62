// The lowest layer of E57: pages of 1024 bytes, of which the last four are a CRC-32C. A physical
// offset counts those four, and a logical one does not.

#pragma once

#include <cloudcut/core/error.hpp>
#include <cloudcut/io/platform/input_file.hpp>

namespace cloudcut::e57 {

/// Reads logical bytes, and verifies each page that it touches. Each thread needs its own.
class Pages {
 public:
  explicit Pages(const InputFile& file) : file_(&file) {}

  /// Of the logical bytes.
  std::uint64_t size() const;

  /// `what` names the part, for errors.
  std::uint64_t logical(std::uint64_t physical, std::string_view what) const;
  void require(std::uint64_t offset, std::uint64_t count, std::string_view what) const;
  void read(std::uint64_t offset, std::span<std::byte> into, std::string_view what);

  /// The byte of the file at a logical offset.
  Location locate(std::uint64_t offset) const;

 private:
  void fetch(std::uint64_t first, std::uint64_t count, std::string_view what);

  const InputFile* file_;
  /// The pages that were last read.
  Buffer<std::byte> window_;
  std::uint64_t first_ = 0;
  std::uint64_t count_ = 0;
};

/// Checks the file's header, and returns the XML that it points to.
std::string read_xml(const InputFile& file);

}  // namespace cloudcut::e57
