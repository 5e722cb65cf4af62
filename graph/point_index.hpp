// nanoflann builds a tree on one thread, so the points are first dealt into cells and each cell
// gets a tree of its own, built in cache. The points are then laid out in the order of the leaves.
// A point's place in that order is its *position*.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/graph/cells.hpp>

#include <nanoflann.hpp>

#include <algorithm>
#include <limits>
#include <memory>
#include <numeric>

namespace cloudcut {

/// What nanoflann's later releases ask of every result set.
struct ResultSet {
  using DistanceType = double;
  void sort() {}
};

/// The best k so far.
class Nearest : public ResultSet {
 public:
  Nearest(std::size_t k, const Index* rows) : found_(k + 1), k_(k), rows_(rows) {}

  /// `self` is a position to pass over, or kNoIndex.
  void start(Index self, double squared_radius) {
    self_ = self;
    count_ = 0;
    set_radius(squared_radius);
  }
  /// The tree about to be searched numbers its points from this position.
  void enter(Index origin) { origin_ = origin; }

  void copy_to(std::span<Index> list) const {
    for (std::size_t i = 0; i < k_; ++i) list[i] = i < count_ ? found_[i].position : kNoIndex;
  }

  bool full() const { return count_ == k_; }
  double worstDist() const { return reach_; }
  bool addPoint(double distance, Index index) {
    const Index position = origin_ + index;
    if (distance > radius_ || position == self_) return true;
    std::size_t slot = count_;
    for (; slot > 0 && found_[slot - 1].distance >= distance; --slot) {
      const Found& other = found_[slot - 1];
      if (other.distance == distance && rows_[other.position] < rows_[position]) break;
      found_[slot] = other;
    }
    found_[slot] = {distance, position};
    count_ = std::min(count_ + 1, k_);
    if (full()) set_radius(found_[k_ - 1].distance);
    return true;
  }

 private:
  struct Found {
    double distance;
    Index position;
  };

  /// nanoflann offers only what is strictly nearer, and rounds its bounds: reach past the ties.
  void set_radius(double squared) {
    radius_ = squared;
    reach_ = squared * (1 + 1e-12) + std::numeric_limits<double>::min();
  }

  std::vector<Found> found_;
  std::size_t k_;
  const Index* rows_;
  std::size_t count_ = 0;
  Index self_ = 0;
  Index origin_ = 0;
  double radius_ = 0;
  double reach_ = 0;
};

/// Moves the rows that can be nobody's neighbour to the back and returns the number of the others.
/// Of many copies of a point only the first k + 1 can be one, and searching through the rest for
/// the lowest row would take quadratic time.
std::size_t set_aside_copies(std::span<Index> rows, std::span<const double> points,
                             std::size_t dimensions, std::size_t k);

inline constexpr int kAnyDimensions = -1;

template <int Dimensions>
class PointIndex {
 public:
  /// Serves searches for at most `k` neighbours.
  PointIndex(std::span<const double> points, std::size_t dimensions, std::size_t k,
             const Monitor& monitor)
      : dimensions_(dimensions),
        k_(k),
        cells_(points, dimensions, kPointsPerCell),
        members_(cells_.sort(points)),
        points_(placed() * dimensions),
        trees_(cells_.size()) {
    parallel_tasks(cells_.size(), [&](std::size_t cell) {
      monitor.check();
      index_cell(cell, points);
    });
  }

  std::size_t dimensions() const { return Dimensions > 0 ? Dimensions : dimensions_; }
  const Cells& cells() const { return cells_; }
  /// How many rows have a finite place. They come first.
  std::size_t placed() const { return members_.starts[cells_.size()]; }
  const double* point(std::size_t position) const {
    return points_.data() + position * dimensions();
  }
  /// The row at each position.
  const Buffer<Index>& rows() const& { return members_.items; }
  Buffer<Index> rows() && { return std::move(members_.items); }

  /// The positions at which a cell's leaves begin, then its copies set aside, then its end.
  std::span<const Index> groups(std::size_t cell) const {
    return trees_[cell] ? std::span<const Index>(trees_[cell]->groups) : std::span<const Index>();
  }

  /// Offers `results` the points around one that lies in `cell`.
  template <class Results>
  void query(const double* point, std::size_t cell, Results& results) const {
    const auto search = [&](std::size_t in) {
      if (!trees_[in]) return;
      results.enter(members_.starts[in]);
      trees_[in]->index.findNeighbors(results, point, {});
    };
    const auto reach = [&] { return results.worstDist(); };
    search(cell);
    cells_.around(point, cell, reach, search);
  }

 private:
  static constexpr std::size_t kPointsPerCell = 16384;
  static constexpr std::size_t kPointsPerLeaf = 40;

  /// A run of points, as a nanoflann data set.
  struct Cloud {
    const double* points;
    std::size_t count;
    std::size_t dimensions;

    std::size_t kdtree_get_point_count() const { return count; }
    double kdtree_get_pt(Index i, std::size_t axis) const {
      return points[i * (Dimensions > 0 ? Dimensions : dimensions) + axis];
    }
    template <class Box>
    bool kdtree_get_bbox(Box& /*box*/) const {
      return false;
    }
  };
  struct Tree {
    explicit Tree(const Cloud& points)
        : cloud(points), index(static_cast<int>(cloud.dimensions), cloud, {kPointsPerLeaf}) {}

    Cloud cloud;
    nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud>, Cloud,
                                        Dimensions>
        index;
    std::vector<Index> groups;

#if NANOFLANN_VERSION >= 0x150
    std::vector<Index>& leaf_order() { return index.vAcc_; }
    const auto& root() const { return *index.root_node_; }
#else
    std::vector<Index>& leaf_order() { return index.vAcc; }
    const auto& root() const { return *index.root_node; }
#endif
  };

  template <class Node>
  static void list_leaves(const Node& node, Index origin, std::vector<Index>& starts) {
    if (node.child1 == nullptr) {
      starts.push_back(origin + static_cast<Index>(node.node_type.lr.left));
      return;
    }
    list_leaves(*node.child1, origin, starts);
    list_leaves(*node.child2, origin, starts);
  }

  void index_cell(std::size_t cell, std::span<const double> source) {
    const std::span rows(members_.items.data() + members_.starts[cell], members_[cell].size());
    if (rows.empty()) return;
    double* points = &points_[members_.starts[cell] * dimensions()];
    const auto gather = [&] {
      for (std::size_t i = 0; i < rows.size(); ++i) {
        std::copy_n(&source[rows[i] * dimensions()], dimensions(), points + i * dimensions());
      }
    };
    const std::size_t indexed = set_aside_copies(rows, source, dimensions(), k_);
    gather();
    trees_[cell] = std::make_unique<Tree>(Cloud{points, indexed, dimensions()});

    std::vector<Index>& leaf_order = trees_[cell]->leaf_order();
    for (Index& i : leaf_order) i = rows[i];
    std::ranges::copy(leaf_order, rows.begin());
    std::iota(leaf_order.begin(), leaf_order.end(), Index{0});
    gather();

    std::vector<Index>& groups = trees_[cell]->groups;
    const Index origin = members_.starts[cell];
    list_leaves(trees_[cell]->root(), origin, groups);
    for (std::size_t i = indexed; i < rows.size(); ++i) groups.push_back(origin + i);
    groups.push_back(members_.starts[cell + 1]);
  }

  std::size_t dimensions_;
  std::size_t k_;
  Cells cells_;
  Buckets members_;
  Buffer<double> points_;
  std::vector<std::unique_ptr<Tree>> trees_;
};

}  // namespace cloudcut
