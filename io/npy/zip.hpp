// As much of ZIP (PKWARE's APPNOTE) as .npz needs: stored and deflated members, and ZIP64.

#pragma once

#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/platform/input_file.hpp>
#include <cloudcut/io/platform/output_file.hpp>

#include <memory>
#include <string>
#include <vector>

namespace cloudcut::npy {

struct ZipMember {
  std::string name;
  bool deflated = false;
  std::uint32_t crc = 0;
  std::uint64_t size = 0;
  std::uint64_t packed_size = 0;
  std::uint64_t header_offset = 0;
};

/// The members' sizes are checked against what the file could hold.
std::vector<ZipMember> list_zip(const InputFile& file);

/// A member's bytes in order. The read that reaches the end verifies the checksum.
class ZipStream {
 public:
  ZipStream(const InputFile& file, ZipMember member);
  ~ZipStream();

  void read(std::span<std::byte> into);

 private:
  struct Inflater;
  void inflate_into(std::span<std::byte> into);

  const InputFile& file_;
  ZipMember member_;
  std::uint64_t position_;
  std::uint64_t end_;
  std::uint64_t delivered_ = 0;
  std::uint32_t crc_ = 0;
  std::unique_ptr<Inflater> inflater_;
};

/// Stores its members, as numpy.savez does, under a fixed date.
class ZipWriter {
 public:
  explicit ZipWriter(OutputFile& file) : file_(file) {}

  void begin_member(std::string name);
  void append(std::span<const std::byte> bytes);
  void finish();

 private:
  OutputFile& file_;
  std::vector<ZipMember> members_;
};

}  // namespace cloudcut::npy
