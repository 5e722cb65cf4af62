// Joining the fragments that tile borders cut segments into, and numbering the result from 0.

#pragma once

#include <cloudcut/core/index.hpp>

#include <compare>
#include <span>
#include <vector>

namespace cloudcut::segment_stage {

/// The fragments of one level are numbered through all tiles in turn.
struct Fragment {
  std::size_t number;
  std::size_t rows;
  /// Whether its tile, which saw across the border, had the other in the same segment.
  bool claims;
  auto operator<=>(const Fragment&) const = default;
};

/// Two fragments in different tiles with an edge between them.
struct Contact {
  Fragment a;
  Fragment b;
};

/// A fragment that has become part of an earlier one's segment.
struct Absorbed {
  std::size_t fragment;
  std::size_t segment;
};

/// Joins where both tiles claim it, and where `are_joined` says that a finer level has. What is
/// then smaller than `min_size` joins a neighbour, one that it claims if it can. Updates
/// `are_joined`. The result ascends. Every other fragment's segment is its number less those
/// absorbed below it.
std::vector<Absorbed> join_fragments(std::span<const Contact> contacts, std::size_t min_size,
                                     std::vector<bool>& are_joined);

}  // namespace cloudcut::segment_stage
