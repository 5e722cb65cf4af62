#include <cloudcut/stages/segment/contacts.hpp>
#include <cloudcut/stages/segment/fragments.hpp>

#include <array>
#include <map>

namespace cloudcut::segment_stage {
namespace {

using namespace tiles;

// One end of an edge is a row of numbers: the slot in the lower tile, the tile and slot in the
// higher, the sender, and three for each level, of which the first is the fragment. That is how
// release f496460 sent them, from both ends, and a resumed run may receive some of either kind.
constexpr std::size_t kEdgeFields = 4;
constexpr std::size_t kLevelFields = 3;

std::vector<Buffer<std::int32_t>> fragments_of_rows(const Unit& unit, const FragmentFile& file) {
  std::vector<Buffer<std::int32_t>> levels(level_count(unit.settings));
  for (std::size_t l = 0; l < levels.size(); ++l) levels[l] = file.of_rows(l);
  return levels;
}

}  // namespace

void send_ends(const Unit& unit, const Round& round) {
  const FragmentFile file(unit, round, unit.index);
  const std::vector<Buffer<std::int32_t>> levels = fragments_of_rows(unit, file);
  Buffer<Index> ends;
  std::vector<Index> addresses;
  for (const auto& [ours, theirs, weight, row] : file.crossings()) {
    if (ours < theirs) continue;
    addresses.push_back(theirs.tile);
    ends.insert(ends.end(), {theirs.index, ours.tile, ours.index, unit.index});
    for (const auto& level : levels)
      ends.insert(ends.end(), {static_cast<Index>(level[row]), 0, 0});
  }
  Frame shuffled(addresses.size());
  shuffled.add("end", Column(std::move(ends), kEdgeFields + kLevelFields * levels.size()));
  unit.send(shuffled, addresses, unit.scratch.layout().tiles);
}

void list_contacts(const Unit& unit, const Round& round, Index tile) {
  if (!FragmentFile(unit, round, tile).is_described()) describe_released_fragments(unit, tile);
  const FragmentFile file(unit, round, tile);
  const std::vector<Buffer<std::int32_t>> levels = fragments_of_rows(unit, file);
  const Frame shuffled = unit.receive(round.making, tile);
  std::map<std::array<Index, 3>, const Index*> far_ends;
  for (std::size_t i = 0; i < shuffled.rows(); ++i) {
    const Column& column = shuffled.columns()[0].column;
    const Index* end = &column.values<Index>()[i * column.width()];
    if (end[3] != tile) far_ends[{end[0], end[1], end[2]}] = end + kEdgeFields;
  }

  std::map<std::array<Index, 4>, double> weights;
  for (const auto& [ours, theirs, weight, row] : file.crossings()) {
    const auto end = far_ends.find({ours.index, theirs.tile, theirs.index});
    if (end == far_ends.end()) continue;
    for (Index l = 0; l < levels.size(); ++l) {
      const auto fragment = static_cast<Index>(levels[l][row]);
      weights[{fragment, theirs.tile, end->second[kLevelFields * l], l}] += weight;
    }
  }
  std::vector<Contact> contacts;
  contacts.reserve(weights.size());
  for (const auto& [key, weight] : weights)
    contacts.push_back({key[0], key[1], key[2], key[3], weight});
  TableWriter table(unit.path(round.pairing, tile));
  table.add("contacts", contacts);
  table.commit();
}

Buffer<Contact> contacts_of(const Unit& unit, const Round& round, Index tile) {
  const std::string path = unit.path(round.pairing, tile);
  if (!Table(path).has("contacts")) list_contacts(unit, round, tile);
  return Table(path).array<Contact>("contacts");
}

}  // namespace cloudcut::segment_stage
