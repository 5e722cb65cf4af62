// Which fragments of different tiles touch. Of the two tiles at the ends of an edge, the higher
// tells the lower its fragments there, and the lower lists the contact.

#pragma once

#include <cloudcut/stages/segment/rounds.hpp>

namespace cloudcut::segment_stage {

struct Contact {
  Index fragment;
  Index other_tile;
  Index other_fragment;
  /// It fills the gap before the weight, so that a scratch file has no undefined bytes.
  Index level;
  /// Of all edges between the two.
  double weight;
};

/// In the round's first step, once the tile's fragments are stored.
void send_ends(const tiles::Unit& unit, const Round& round);
/// In the step after it.
void list_contacts(const tiles::Unit& unit, const Round& round, Index tile);
/// Those of all levels with higher tiles. Where a release has listed them, they are listed anew.
Buffer<Contact> contacts_of(const tiles::Unit& unit, const Round& round, Index tile);

}  // namespace cloudcut::segment_stage
