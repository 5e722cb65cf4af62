// LASzip's compatibility mode stores points of formats 6 to 10 in formats 1, 3, 4 and 5, and puts
// what those cannot hold into extra dimensions.

#pragma once

#include <cloudcut/io/las/header.hpp>

namespace cloudcut::las {

class Compatibility {
 public:
  /// Turns a header in that mode into the one of LAS 1.4 that it stands for. Nothing for any other.
  static std::optional<Compatibility> upgrade(Header& header);

  /// The records that the stored ones stand for.
  Bytes upgraded(std::span<const std::byte> stored) const;

 private:
  /// Bytes that only move.
  struct Move {
    std::size_t from, to, size;
  };

  std::size_t stored_size_ = 0;
  std::size_t size_ = 0;
  /// Where a stored record has what is to be added to its own fields.
  std::size_t angle_ = 0, returns_ = 0, class_ = 0, flags_ = 0;
  std::vector<Move> moves_;
};

}  // namespace cloudcut::las
