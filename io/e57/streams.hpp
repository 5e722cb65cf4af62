// The values of a scan's fields. All of one field take the same number of bits, so once the packets
// have been listed, any record can be reached without reading those before it.

#pragma once

#include <cloudcut/io/e57/document.hpp>
#include <cloudcut/io/e57/pages.hpp>

namespace cloudcut::e57 {

class Streams {
 public:
  /// Reads the headers of the scan's packets, and checks that they hold all its records.
  Streams(Pages& pages, const Scan& scan, const Monitor& monitor);

  /// The length of the scan's section.
  std::uint64_t bytes() const { return bytes_; }

  /// The bits of one field, for `count` records from `first`.
  Buffer<std::uint64_t> read(Pages& pages, std::size_t field, std::uint64_t first,
                             std::size_t count) const;

 private:
  /// What one packet holds of a stream.
  struct Piece {
    std::uint64_t start;   ///< in the stream
    std::uint64_t offset;  ///< logical, in the file
  };
  struct Stream {
    unsigned bits = 0;
    std::uint64_t size = 0;
    std::vector<Piece> pieces{};
  };

  std::uint64_t add_packet(Pages& pages, std::uint64_t offset, std::uint64_t room);

  std::string what_;
  std::vector<Stream> streams_;
  std::uint64_t bytes_ = 0;
};

/// The numbers that the bits of a field stand for.
Buffer<double> numbers_of(const Field& field, std::span<const std::uint64_t> bits);

}  // namespace cloudcut::e57
