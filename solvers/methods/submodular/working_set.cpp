#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/submodular/working_set.hpp>

namespace cloudcut::submodular {
namespace {

/// The share of a typical term below which one is not worth working on.
constexpr double kNegligible = 1e-10;
constexpr std::uint8_t kFar = kMaxRadius + 1;

const TreeCut* as_cut(const Piece& piece) {
  return dynamic_cast<const TreeCut*>(piece.function.get());
}

/// Writes only what differs, since other threads own the bytes nearby.
void scatter(const Piece& piece, std::span<const std::uint8_t> own, std::span<std::uint8_t> all) {
  const std::span<const Index> elements = piece.elements;
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (own[i] != kFar && own[i] != all[elements[i]]) all[elements[i]] = own[i];
  }
}

Part part_of(const Piece& piece, std::span<const double> y, Set is_member) {
  const std::span<const Index> elements = piece.elements;
  Buffer<Index> positions;
  for (Index i = 0; i < elements.size(); ++i) {
    if (is_member[elements[i]] != 0) positions.push_back(i);
  }
  if (positions.size() == elements.size()) {
    return {piece.function, std::move(positions), {y.begin(), y.end()}};
  }
  const TreeCut* cut = as_cut(piece);
  return cut != nullptr && positions.size() > 1 ? cut->part(std::move(positions), y) : Part{};
}

}  // namespace

Buffer<Index> elements_near_gap(const Duals& duals, const LevelSet& level, int radius) {
  const std::span<const double> s = duals.total();
  const Set set = level.set;
  const double tolerance = kNegligible * level.unit;
  Buffer<std::uint8_t> distances(s.size());
  parallel_for(s.size(), [s, set, tolerance, to = distances.data()](std::size_t v) {
    to[v] = (set[v] != 0 ? s[v] : -s[v]) > tolerance ? 0 : kFar;
  });

  duals.for_each_piece([&](std::size_t p) {
    if (level.slacks[p] <= tolerance) return;
    const Piece& piece = duals.piece(p);
    const TreeCut* cut = as_cut(piece);
    Buffer<std::uint8_t> own(piece.elements.size(), cut != nullptr ? kFar : 0);
    if (cut != nullptr) cut->blame(piece.gather(set), duals.y(p), tolerance, own);
    scatter(piece, own, distances);
  });

  duals.for_each_piece([&](std::size_t p) {
    const Piece& piece = duals.piece(p);
    Buffer<std::uint8_t> own = piece.gather<std::uint8_t>(distances);
    std::uint8_t nearest = kFar;
    for (const std::uint8_t distance : own) nearest = std::min(nearest, distance);
    if (nearest >= radius) return;
    if (const TreeCut* cut = as_cut(piece)) {
      cut->spread(own, radius);
    } else {
      for (std::uint8_t& distance : own) distance = std::min<int>(distance, nearest + 1);
    }
    scatter(piece, own, distances);
  });

  return parallel_select(s.size(), [&](std::size_t v) { return distances[v] <= radius; });
}

WorkingSet::WorkingSet(Duals& whole, std::span<const Index> elements, const Monitor& monitor)
    : whole_(whole), parts_(whole.piece_count()) {
  std::vector<std::uint8_t> is_member(whole.sum().size());
  Buffer<Index> renamed(is_member.size());
  Buffer<double> costs(elements.size());
  parallel_for(elements.size(), [&](std::size_t k) {
    is_member[elements[k]] = 1;
    renamed[elements[k]] = k;
    costs[k] = whole.total()[elements[k]];
  });

  // What is held still stays in the costs.
  std::vector<Piece> pieces(parts_.size());
  whole.for_each_piece([&](std::size_t p) {
    const Part& part = parts_[p] = part_of(whole.piece(p), whole.y(p), is_member);
    pieces[p] = {part.function, Buffer<Index>(part.positions.size())};
    for (std::size_t i = 0; i < part.positions.size(); ++i) {
      pieces[p].elements[i] = renamed[whole.piece(p).elements[part.positions[i]]];
      costs[pieces[p].elements[i]] -= part.y[i];
    }
  });

  Sum& sum = sum_.emplace(costs);
  for (std::size_t j = 0; j < whole.block_count(); ++j) {
    Block block;
    for (std::size_t p = whole.first_piece(j); p < whole.first_piece(j + 1); ++p) {
      if (!pieces[p].function) continue;
      block.push_back(std::move(pieces[p]));
      origin_.push_back(p);
    }
    sum.add_block(std::move(block));
  }
  Duals& small = duals_.emplace(sum, monitor);
  parallel_tasks(origin_.size(), [&](std::size_t q) {
    std::copy(parts_[origin_[q]].y.begin(), parts_[origin_[q]].y.end(), small.y(q).begin());
  });
  small.add_up();
}

void WorkingSet::write_back() {
  duals().for_each_piece([&](std::size_t q) {
    const Part& part = parts_[origin_[q]];
    const std::span<const double> now = duals().y(q);
    for (std::size_t i = 0; i < now.size(); ++i) {
      whole_.move(origin_[q], part.positions[i], now[i] - part.y[i]);
    }
  });
}

}  // namespace cloudcut::submodular
