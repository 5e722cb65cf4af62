#include <cloudcut/graph/neighbours.hpp>
#include <cloudcut/graph/point_index.hpp>
#include <cloudcut/graph/shortlist.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut {
namespace {

/// How far a shortlist reaches beyond its leaf, in typical distances to the k-th neighbour.
constexpr double kShortlistMargin = 1.2;
// Where a shortlist pays: enough queries share it, and a ball holds few enough points.
constexpr Index kFewestShared = 3;
constexpr std::size_t kMostSharedDimensions = 4;
constexpr std::size_t kMostSharedNeighbours = 40;

/// Everything within a radius.
struct Ball : ResultSet {
  Shortlist& shortlist;
  double reach;
  Index origin = 0;
  bool overflowed = false;

  void enter(Index first) { origin = first; }
  bool full() const { return true; }
  double worstDist() const { return reach; }
  bool addPoint(double /*distance*/, Index index) {
    overflowed = !shortlist.add(origin + index);
    return !overflowed;
  }
};

/// One task's queries, all in one cell.
template <int Dimensions>
class Queries {
 public:
  Queries(const PointIndex<Dimensions>& index, std::size_t cell, std::size_t k, double limit,
          Index* lists)
      : index_(index),
        k_(k),
        cell_(cell),
        limit_(limit),
        lists_(lists),
        nearest_(k, index.rows().data()),
        shortlist_(index.point(0), index.dimensions(), index.rows().data()),
        centre_(index.dimensions()) {}

  /// Lists the points in a ball around the group. A query whose neighbours lie nearer than the
  /// ball's surface is settled from that list, and any other walks the trees.
  void answer(Index begin, Index end) {
    if (!(typical_ > 0)) typical_ = walk(begin++);
    if (begin == end) return;
    const double radius = end - begin >= kFewestShared ? gather(begin, end) : 0;
    double sum = 0;
    double guess = typical_;
    for (Index i = begin; i < end; ++i) {
      const double margin = radius * (1 - 1e-9) - std::sqrt(from_centre(i));
      std::optional<double> last;
      if (margin > 0) {
        last = shortlist_.select(i, 1.25 * guess, std::min(margin * margin, limit_), list(i));
      }
      guess = last ? *last : walk(i);
      sum += guess;
    }
    typical_ = sum / (end - begin);
  }

 private:
  std::span<Index> list(Index i) const { return {lists_ + i * k_, k_}; }
  double from_centre(Index i) const {
    return squared_distance(index_.point(i), centre_.data(), index_.dimensions());
  }

  /// Returns the squared distance to the last neighbour, or 0 if there are too few.
  double walk(Index i) {
    nearest_.start(i, limit_);
    index_.query(index_.point(i), cell_, nearest_);
    nearest_.copy_to(list(i));
    return nearest_.full() ? nearest_.worstDist() : 0;
  }

  /// Returns the radius within which the shortlist is complete.
  double gather(Index begin, Index end) {
    if (index_.dimensions() > kMostSharedDimensions || k_ > kMostSharedNeighbours) return 0;
    for (std::size_t axis = 0; axis < index_.dimensions(); ++axis) {
      double low = index_.point(begin)[axis];
      double high = low;
      for (Index i = begin; i < end; ++i) {
        low = std::min(low, index_.point(i)[axis]);
        high = std::max(high, index_.point(i)[axis]);
      }
      centre_[axis] = low / 2 + high / 2;
    }
    double extent = 0;
    for (Index i = begin; i < end; ++i) extent = std::max(extent, from_centre(i));
    const double radius = std::sqrt(extent) + kShortlistMargin * std::sqrt(typical_);

    shortlist_.clear();
    Ball ball{{}, shortlist_, radius * radius};
    index_.query(centre_.data(), cell_, ball);
    if (ball.overflowed || !std::isfinite(ball.reach)) return 0;
    shortlist_.load();
    return radius;
  }

  const PointIndex<Dimensions>& index_;
  std::size_t k_;
  std::size_t cell_;
  double limit_;
  Index* lists_;
  Nearest nearest_;
  Shortlist shortlist_;
  std::vector<double> centre_;
  double typical_ = 0;  ///< the last group's mean squared distance to its k-th neighbours
};

template <int Dimensions>
Neighbours search(std::span<const double> points, std::size_t dimensions, std::size_t k,
                  double max_distance, const Monitor& monitor) {
  PointIndex<Dimensions> index(points, dimensions, k, monitor);
  const std::size_t placed = index.placed();
  k = std::min(k, std::max<std::size_t>(placed, 1) - 1);
  if (placed * k > 2 * kMaxEdges) {
    throw DataError(
        fmt::format("{} neighbours for each of {} points are past the limit of {} edges; lower k",
                    k, placed, kMaxEdges));
  }
  monitor.begin("finding neighbours", placed);
  Buffer<Index> lists(placed * k);
  parallel_tasks(k > 0 ? index.cells().size() : 0, [&](std::size_t cell) {
    const std::span<const Index> groups = index.groups(cell);
    const auto query_groups = [&](std::size_t begin, std::size_t end) {
      Queries queries(index, cell, k, max_distance * max_distance, lists.data());
      for (std::size_t g = begin; g < end; ++g) {
        queries.answer(groups[g], groups[g + 1]);
        monitor.check();
      }
      monitor.advance(groups[end] - groups[begin]);
    };
    if (!groups.empty()) parallel_blocks(groups.size() - 1, query_groups, 256);
  });
  return {std::move(index).rows(), placed, k, std::move(lists)};
}

}  // namespace

Neighbours find_neighbours(std::span<const double> points, std::size_t dimensions, std::size_t k,
                           double max_distance, const Monitor& monitor) {
  k = std::min(k, points.size() / dimensions);
  if (dimensions == 3) return search<3>(points, 3, k, max_distance, monitor);
  return search<kAnyDimensions>(points, dimensions, k, max_distance, monitor);
}

Buffer<Index> nearest_points(std::span<const double> points, std::span<const double> queries,
                             std::size_t dimensions, double max_distance, const Monitor& monitor) {
  const PointIndex<kAnyDimensions> index(points, dimensions, 1, monitor);
  const Buckets asked = index.cells().sort(queries);
  Buffer<Index> found(asked.items.size(), kNoIndex);
  monitor.begin("finding nearest points", asked.starts[index.cells().size()]);
  parallel_tasks(index.cells().size(), [&](std::size_t cell) {
    const auto answer = [&](std::size_t begin, std::size_t end) {
      Nearest nearest(1, index.rows().data());
      for (const Index row : asked[cell].subspan(begin, end - begin)) {
        nearest.start(kNoIndex, max_distance * max_distance);
        index.query(&queries[row * dimensions], cell, nearest);
        Index position = kNoIndex;
        nearest.copy_to({&position, 1});
        if (position != kNoIndex) found[row] = index.rows()[position];
      }
      monitor.advance(end - begin);
    };
    parallel_blocks(asked[cell].size(), answer, 1024);
  });
  return found;
}

}  // namespace cloudcut
