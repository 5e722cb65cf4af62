#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/segment/refine.hpp>

namespace cloudcut::segment {
namespace {

constexpr Index kNewSegment = kNoIndex - 1;
/// A move must save more than rounding could, or a region might go back and forth.
constexpr double kMargin = 1 - 1e-9;
constexpr int kMostPasses = 256;

/// One thread's means to find where a region is best off.
class MoveFinder {
 public:
  MoveFinder(const Layer& layer, const Adjacency& adjacency, double strength, const Draft& draft,
             std::size_t max_size)
      : layer_(layer),
        adjacency_(adjacency),
        strength_(strength),
        draft_(draft),
        max_size_(max_size) {}

  /// A segment, kNewSegment, or kNoIndex to stay.
  Index target(Index v) {
    const Index home = draft_.labels[v];
    const double held = find_contacts(v);
    const double gain =
        kMargin * draft_.segments.leave_gain(home, layer_.regions, v) - strength_ * held;
    const bool leaves = gain > 0 && max_size_ == kAnySegmentSize;
    Index best = leaves ? kNewSegment : kNoIndex;
    double most = leaves ? gain : 0;
    for (const auto& [segment, weight] : contacts_) {
      const double bound = gain + kMargin * strength_ * weight;
      if (bound <= most) continue;
      if (draft_.segments.sizes[segment] + layer_.regions.sizes[v] > max_size_) continue;
      const double saving = bound - draft_.segments.join_cost(segment, layer_.regions, v);
      if (saving <= most) continue;
      most = saving;
      best = segment;
    }
    return best;
  }

 private:
  struct Contact {
    Index segment;
    double weight;
  };

  /// Lists the weight from v to each other segment, and returns that to its own.
  double find_contacts(Index v) {
    contacts_.clear();
    double held = 0;
    for (const Arc& arc : adjacency_.of(v)) {
      const Index segment = draft_.labels[arc.head];
      const double weight = layer_.graph.weight(arc.edge());
      if (segment == draft_.labels[v]) {
        held += weight;
        continue;
      }
      // A hub would make a full search quadratic. A contact listed twice only looks weaker.
      const auto recent = contacts_.end() - std::min<std::ptrdiff_t>(std::ssize(contacts_), 32);
      const auto known = std::ranges::find(recent, contacts_.end(), segment, &Contact::segment);
      if (known == contacts_.end()) {
        contacts_.push_back({segment, weight});
      } else {
        known->weight += weight;
      }
    }
    return held;
  }

  const Layer& layer_;
  const Adjacency& adjacency_;
  double strength_;
  const Draft& draft_;
  std::size_t max_size_;
  std::vector<Contact> contacts_;
};

}  // namespace

// Few of the regions looked at want to move. So each pass finds them side by side, and one thread
// then asks them again and moves them, in an order that no number of threads changes.
void move_regions(const Layer& layer, const Adjacency& adjacency, double strength, Draft& draft,
                  const Monitor& monitor, std::size_t max_size) {
  MoveFinder finder(layer, adjacency, strength, draft, max_size);
  Buffer<Index> waiting = each_alone(draft.labels.size());
  Buffer<std::uint8_t> is_waiting(waiting.size());
  const auto find_restless = [&](std::size_t begin, std::size_t end) {
    monitor.check();
    MoveFinder own = finder;
    std::vector<Index> restless;
    for (const Index v : std::span(waiting).subspan(begin, end - begin)) {
      is_waiting[v] = 0;
      if (own.target(v) != kNoIndex) restless.push_back(v);
    }
    return restless;
  };

  for (int pass = 0; pass < kMostPasses && !waiting.empty(); ++pass) {
    const auto blocks = parallel_map_blocks(waiting.size(), find_restless, 2048);
    waiting.clear();
    for (const std::vector<Index>& restless : blocks) {
      for (const Index v : restless) {
        Index target = finder.target(v);
        if (target == kNoIndex) continue;
        if (target == kNewSegment) target = draft.segments.append();
        draft.move(layer, v, target);
        for (const Arc& arc : adjacency.of(v)) {
          if (draft.labels[arc.head] == target || is_waiting[arc.head] != 0) continue;
          is_waiting[arc.head] = 1;
          waiting.push_back(arc.head);
        }
      }
    }
  }
}

}  // namespace cloudcut::segment
