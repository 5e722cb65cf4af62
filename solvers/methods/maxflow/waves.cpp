// A wave is one round of push-relabel with exact labels: a breadth-first search out from the
// deficits, then one pass that pushes all excess down the labels, merging it on the way.
// Node::tree holds the label.

#include <cloudcut/solvers/methods/maxflow/max_flow.hpp>

#include <algorithm>
#include <iterator>
#include <utility>

namespace cloudcut::maxflow {
namespace {

/// A deficit moves against the flow.
template <int Sign>
constexpr Index kAgainst = Sign > 0 ? 0 : 1;

/// Arcs scanned for each vertex between two waves, so that both take about as long.
constexpr std::size_t kArcsPerWave = 8;

}  // namespace

/// Gives the neighbours of v only what they lack. Filling each arc of a hub in turn would turn its
/// first deficits into excess, and leave the others as they are.
template <int Sign>
void MaxFlow::fill_deficits(Index v) {
  for (const Arc& arc : network_.open_arcs(v)) {
    const double left = Sign * network_.excess(v);
    if (left <= 0) break;
    const double lack = -Sign * network_.excess(arc.head);
    if (lack <= 0 || network_.node(arc.head).tree >= network_.node(v).tree) continue;
    const double amount = std::min({left, lack, network_.residual(arc.id ^ kAgainst<Sign>)});
    network_.push(arc.id ^ kAgainst<Sign>, amount);
    network_.excess(arc.head) += Sign * amount;
    network_.excess(v) -= Sign * amount;
  }
}

/// Pushes the excess of v to lower labels, and returns what is left. Vertices that had none before
/// are added to `filled`, unless it is null.
template <int Sign>
inline double MaxFlow::discharge(Index v, std::vector<Index>* filled) {
  if (network_.open_arcs(v).size() > kHubDegree) fill_deficits<Sign>(v);
  const std::int32_t label = network_.node(v).tree;
  double left = Sign * network_.excess(v);
  for (const Arc& arc : network_.open_arcs(v)) {
    if (left <= 0) break;
    if (network_.node(arc.head).tree >= label) continue;
    const double amount = std::min(left, network_.residual(arc.id ^ kAgainst<Sign>));
    network_.push(arc.id ^ kAgainst<Sign>, amount);
    const double before = Sign * network_.excess(arc.head);
    network_.excess(arc.head) += Sign * amount;
    if (filled != nullptr && before <= 0 && before + amount > 0) filled->push_back(arc.head);
    left -= amount;
  }
  network_.excess(v) = Sign * left;
  return left;
}

/// With Sign -1 the roles are swapped, and deficits move towards the excess.
template <int Sign>
void MaxFlow::wave(std::vector<Index>& undecided) {
  constexpr std::int32_t kUnseen = Network::kIdle - 1;

  queue_.resize(undecided.size() + 1);
  std::size_t reached = 0;
  for (const Index v : undecided) {
    const bool target = Sign * network_.excess(v) < 0;
    network_.node(v).tree = target ? 0 : kUnseen;
    queue_[reached] = v;
    reached += target ? 1 : 0;
  }
  const std::size_t targets = reached;
  for (std::size_t i = 0; i < reached && reached < undecided.size(); ++i) {
    const std::int32_t label = network_.node(queue_[i]).tree + 1;
    for (const Arc& arc : network_.open_arcs(queue_[i])) {
      std::int32_t& other = network_.node(arc.head).tree;
      if (other == kUnseen && network_.residual(arc.id ^ 1 ^ kAgainst<Sign>) > 0) {
        other = label;
        queue_[reached++] = arc.head;
      }
    }
  }
  monitor_.check();

  // What cannot reach a target now never will.
  std::erase_if(undecided, [&](Index v) {
    if (network_.node(v).tree != kUnseen) return false;
    network_.node(v).tree = Network::kIdle;
    source_side_[v] = Sign > 0 ? 1 : 0;
    return true;
  });

  for (std::size_t i = reached; i-- > targets;) discharge<Sign>(queue_[i], nullptr);
}

void MaxFlow::gather_and_augment(std::span<const Index> part) {
  undecided_.assign(part.begin(), part.end());
  wave<1>(undecided_);
  wave<-1>(undecided_);
  augment(undecided_);
}

// Goldberg and Tarjan's method, first in, first out. Waves renew the labels.
void MaxFlow::push_relabel(std::span<const Index> part) {
  const auto has_excess = [&](Index v) { return network_.excess(v) > 0; };
  const auto relabel = [&](Index v) {
    std::int32_t lowest = Network::kIdle;
    for (const Arc& arc : network_.open_arcs(v)) {
      if (network_.residual(arc.id) > 0) lowest = std::min(lowest, network_.node(arc.head).tree);
    }
    if (std::cmp_greater_equal(lowest, part.size())) return false;
    network_.node(v).tree = lowest + 1;
    return true;
  };
  std::vector<Index> undecided(part.begin(), part.end());
  for (wave<1>(undecided); std::ranges::any_of(undecided, has_excess); wave<1>(undecided)) {
    next_queue_.clear();
    std::ranges::copy_if(undecided, std::back_inserter(next_queue_), has_excess);
    const std::size_t most = kArcsPerWave * undecided.size();
    for (std::size_t scanned = 0; !next_queue_.empty() && scanned < most;) {
      queue_.swap(next_queue_);
      next_queue_.clear();
      for (const Index v : queue_) {
        scanned += network_.open_arcs(v).size();
        if (discharge<1>(v, &next_queue_) > 0 && relabel(v) && discharge<1>(v, &next_queue_) > 0) {
          next_queue_.push_back(v);
        }
      }
    }
  }
}

}  // namespace cloudcut::maxflow
