#include <cloudcut/solvers/methods/tree/total_variation.hpp>

#include <algorithm>
#include <utility>

namespace cloudcut::tree {

template <int Side>
Index TreeSolver::meld(Index a, Index b) {
  if (a == kNoIndex) return b;
  const double lead = breakpoints_[a].position - breakpoints_[b].position;
  // The winner is as good as random, so it is picked by a mask and not by a branch.
  const Index swap = (a ^ b) & -static_cast<Index>(Side == 0 ? lead > 0 : lead < 0);
  const Index top = a ^ swap;
  const Index below = b ^ swap;
  breakpoints_[below].sibling[Side] = breakpoints_[top].child[Side];
  breakpoints_[top].child[Side] = below;
  return top;
}

/// Melds the children of `top` in pairs, and then the pairs from last to first.
template <int Side>
Index TreeSolver::pop(Index top) {
  Index pairs = kNoIndex;
  Index rest = breakpoints_[top].child[Side];
  while (rest != kNoIndex) {
    const Index second = breakpoints_[rest].sibling[Side];
    if (second == kNoIndex) break;
    const Index next = breakpoints_[second].sibling[Side];
    const Index pair = meld<Side>(rest, second);
    breakpoints_[pair].sibling[Side] = pairs;
    pairs = pair;
    rest = next;
  }
  while (pairs != kNoIndex) {
    const Index next = breakpoints_[pairs].sibling[Side];
    rest = meld<Side>(rest, pairs);
    pairs = next;
  }
  return rest;
}

/// Finds where the node's derivative is -weight (side 0) or weight (side 1), drops the breakpoints
/// beyond, and makes the node's own there, above those that remain.
template <int Side>
void TreeSolver::clip(Index node, double y, double weight) {
  constexpr double kInward = Side == 0 ? 1 : -1;
  double slope = 1;
  double level = y + kInward * (messages_[node].bound - weight);
  Index top = messages_[node].top[Side];
  for (; top != kNoIndex; top = pop<Side>(top)) {
    Breakpoint& point = breakpoints_[top];
    // Among breakpoints that coincide, a fall in slope may come before the rise that it undoes.
    if (kInward * slope * point.position >= kInward * level && slope >= 1) break;
    slope += kInward * point.slope;
    level += kInward * point.slope * point.position;
    point.slope = 0;
  }
  Breakpoint& own = breakpoints_[2 * node + Side];
  own.position = level / slope;
  own.slope = kInward * slope;
  own.child[Side] = top;
  if (top != kNoIndex) breakpoints_[top].sibling[Side] = kNoIndex;
}

void TreeSolver::solve(std::span<const double> y, std::span<const Index> parents,
                       std::span<const double> weights, std::span<double> x) {
  const std::size_t count = y.size();
  if (count == 0) return;
  if (breakpoints_.size() < 2 * count) breakpoints_.resize(2 * count);
  messages_.assign(count, {0, {kNoIndex, kNoIndex}});

  for (Index i = count - 1; i > 0; --i) {
    clip<0>(i, y[i], weights[i]);
    clip<1>(i, y[i], weights[i]);
    // Each new breakpoint tops the heap of its own side, and joins the other as a leaf.
    const Index low = 2 * i;
    const Index high = low + 1;
    breakpoints_[high].child[0] = breakpoints_[low].child[1] = kNoIndex;
    breakpoints_[high].sibling[0] = std::exchange(breakpoints_[low].child[0], high);
    breakpoints_[low].sibling[1] = std::exchange(breakpoints_[high].child[1], low);

    Message& above = messages_[parents[i]];
    above.bound += weights[i];
    above.top = {meld<0>(above.top[0], low), meld<1>(above.top[1], high)};
  }
  clip<0>(0, y[0], 0);

  x[0] = breakpoints_[0].position;
  for (std::size_t i = 1; i < count; ++i) {
    x[i] = std::min(std::max(x[parents[i]], breakpoints_[2 * i].position),
                    breakpoints_[2 * i + 1].position);
  }
}

}  // namespace cloudcut::tree
