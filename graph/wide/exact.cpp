// A pair is passed over only on proof that it lies beyond the query's k-th neighbour so far, by
//
//   |a - b|^2 >= |a'|^2 + |b'|^2 - 2 a'.b'   for the leading coordinates a' and b'.
//
// In floats, with u = 2^-24 and n = |a'|^2 + |b'|^2, the right side is off by at most 5 u n from
// rounding the coordinates, d u n from summing d products (Higham, "Accuracy and Stability of
// Numerical Algorithms", section 3.1) and 8 u (n + radius^2) from the comparison. So the norms are
// lowered, and the squared radius is raised, by a share of 2 (d + 16) u. Every other pair is
// measured in double precision.

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/point_index.hpp>
#include <cloudcut/graph/wide/points.hpp>

#include <array>
#include <cmath>

// As CLOUDCUT_VECTORIZED, with fused multiply-adds. They stay within the margin, so they change
// which pairs are measured but not the result.
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12 && !defined(CLOUDCUT_SANITIZED)
#define CLOUDCUT_FUSED \
  __attribute__((target_clones("arch=x86-64-v3", "default"), optimize("fp-contract=fast")))
#else
#define CLOUDCUT_FUSED CLOUDCUT_VECTORIZED
#endif

namespace cloudcut::wide {
namespace {

/// A tile of products may be given up after every so many axes.
constexpr std::size_t kStride = 16;
constexpr std::size_t kBoxAxes = 16;
constexpr float kInfinity = std::numeric_limits<float>::infinity();
/// More than all that underflow can lose.
constexpr float kTiny = 0x1p-100F;

using Bits = simd::Vector<std::uint64_t, kLanes / 2>;

double margin(std::size_t dimensions) { return 0x1p-23 * static_cast<double>(dimensions + 16); }

/// Holds the leading coordinates of some points as they were before rounding.
struct Box {
  std::array<float, kBoxAxes> low{};
  std::array<float, kBoxAxes> high{};

  static Box around(const Points& points, std::size_t begin, std::size_t end) {
    Box box;
    box.low.fill(kInfinity);
    box.high.fill(-kInfinity);
    std::array<float, kBoxAxes> image{};
    for (std::size_t i = begin; i < end; ++i) {
      points.load(i, image);
      for (std::size_t a = 0; a < kBoxAxes; ++a) {
        const float error = std::abs(image[a]) * 0x1p-22F;
        box.low[a] = std::min(box.low[a], image[a] - error);
        box.high[a] = std::max(box.high[a], image[a] + error);
      }
    }
    return box;
  }
};

[[gnu::always_inline]] inline float squared_gap(const Box& a, const Box& b) {
  Lanes sum{};
  for (std::size_t i = 0; i < kBoxAxes; i += kLanes) {
    const Lanes above = simd::load<kLanes>(&a.low[i]) - simd::load<kLanes>(&b.high[i]);
    const Lanes below = simd::load<kLanes>(&b.low[i]) - simd::load<kLanes>(&a.high[i]);
    const Lanes gap = simd::max(simd::max(above, below), Lanes{});
    sum += gap * gap;
  }
  return simd::sum(sum)[0];
}

float centres_apart(const Box& a, const Box& b) {
  float sum = 0;
  for (std::size_t i = 0; i < kBoxAxes; ++i) {
    const float step = (a.low[i] + a.high[i]) - (b.low[i] + b.high[i]);
    sum += step * step;
  }
  return sum;
}

/// The points in panels of kPanel, a line of floats for each axis. After every kStride axes, and
/// after the last, comes a line with half the lowered squared norms so far.
class Panels {
 public:
  explicit Panels(const Points& points)
      : size_(kPanel * (points.dimensions() + block_count(points.dimensions(), kStride))),
        values_(block_count(points.placed(), kPanel) * size_) {
    const std::size_t dimensions = points.dimensions();
    const double share = std::max(0.0, 1 - margin(dimensions)) / 2;
    const auto pack = [&](std::size_t begin, std::size_t end) {
      std::vector<float> image(dimensions);
      for (std::size_t i = begin; i < end; ++i) {
        points.load(std::min(i, points.placed() - 1), image);
        std::size_t at = offset(i);
        double norm = 0;
        for (std::size_t a = 0; a < dimensions; ++a, at += kPanel) {
          values_[at] = image[a];
          norm += double{image[a]} * image[a];
          if ((a + 1) % kStride == 0 || a + 1 == dimensions) {
            at += kPanel;
            values_[at] = static_cast<float>(share * norm);
          }
        }
      }
    };
    parallel_blocks(values_.size() / size_ * kPanel, pack, kBlock);
  }

  const float* at(std::size_t position) const { return &values_[offset(position)]; }

 private:
  std::size_t offset(std::size_t position) const {
    return position / kPanel * size_ + position % kPanel;
  }

  std::size_t size_;
  Buffer<float> values_;
};

/// Four queries that go through the candidates together.
struct Quad {
  const float* coordinates = nullptr;
  std::array<Box, kQuad> boxes{};
  /// Half the raised squared radius of each. Negative infinity where there is no query.
  std::array<float, kQuad> reach{-kInfinity, -kInfinity, -kInfinity, -kInfinity};
};

/// Negative for each pair of a query and a panel's point that is proven too far apart.
using Slack = std::array<std::array<float, kPanel>, kQuad>;

/// Lists the quads that reach into a box, and returns their number.
CLOUDCUT_VECTORIZED
std::size_t reaching(std::span<Quad> quads, const Box& box, Quad** found) {
  std::size_t count = 0;
  for (Quad& quad : quads) {
    bool reaches = false;
    for (std::size_t q = 0; q < kQuad; ++q) {
      reaches |= squared_gap(quad.boxes[q], box) <= 2 * quad.reach[q];
    }
    found[count] = &quad;
    count += reaches ? 1 : 0;
  }
  return count;
}

/// The first of quads [next, count) that may have a neighbour in the panel, or `count`.
CLOUDCUT_FUSED
std::size_t next_close(Quad* const* quads, std::size_t next, std::size_t count, const float* panel,
                       std::size_t dimensions, Slack& slack) {
  constexpr std::uint64_t kSigns = 0x8000000080000000;
  for (; next < count; ++next) {
    const Quad& quad = *quads[next];
    const float* a = quad.coordinates;
    const float* b = panel;
    // Unrolled loops and no `= {}` keep the sums in registers.
    Lanes sums[kQuad][2];
#pragma GCC unroll 4
    for (auto& sum : sums) sum[0] = sum[1] = Lanes{};
    for (std::size_t left = dimensions;; a += kPanel, b += kPanel) {
      const std::size_t depth = std::min(left, kStride);
#pragma GCC unroll 4
      for (std::size_t axis = 0; axis < depth; ++axis, a += kPanel, b += kPanel) {
#pragma GCC unroll 4
        for (std::size_t q = 0; q < kQuad; ++q) {
          sums[q][0] += a[q] * simd::load<kLanes>(b);
          sums[q][1] += a[q] * simd::load<kLanes>(b + kLanes);
        }
      }
      Bits signs = ~Bits{};
#pragma GCC unroll 4
      for (std::size_t q = 0; q < kQuad; ++q) {
        const float bound = a[q] - quad.reach[q];
        signs &= reinterpret_cast<Bits>(sums[q][0] - simd::load<kLanes>(b) - bound);
        signs &= reinterpret_cast<Bits>(sums[q][1] - simd::load<kLanes>(b + kLanes) - bound);
      }
      if ((signs[0] & signs[1] & signs[2] & signs[3] & kSigns) == kSigns) break;
      left -= depth;
      if (left > 0) continue;
#pragma GCC unroll 4
      for (std::size_t q = 0; q < kQuad; ++q) {
        const float bound = a[q] - quad.reach[q];
        simd::store(slack[q].data(), sums[q][0] - simd::load<kLanes>(b) - bound);
        simd::store(&slack[q][kLanes], sums[q][1] - simd::load<kLanes>(b + kLanes) - bound);
      }
      return next;
    }
  }
  return count;
}

/// The search for one block of queries.
class Queries {
 public:
  Queries(const Points& points, const Panels& panels, std::size_t begin, std::size_t end,
          std::size_t k, double limit)
      : points_(points),
        panels_(panels),
        begin_(begin),
        nearest_(end - begin, Nearest(k, points.rows())),
        quads_(block_count(end - begin, kQuad)) {
    for (std::size_t i = 0; i < end - begin; ++i) {
      if (i % kQuad == 0) quads_[i / kQuad].coordinates = panels.at(begin + i);
      quads_[i / kQuad].boxes[i % kQuad] = Box::around(points, begin + i, begin + i + 1);
      nearest_[i].start(static_cast<Index>(begin + i), limit);
      update_reach(i);
    }
  }

  /// Offers the candidates of the block that starts at `first` and lies in `box`.
  void visit(std::size_t first, const Box& box) {
    std::array<Quad*, kBlock / kQuad> active{};
    const std::size_t count = reaching(quads_, box, active.data());
    const std::size_t end = std::min(first + kBlock, points_.candidates());
    Slack slack{};
    for (; count > 0 && first < end; first += kPanel) {
      for (std::size_t i = 0;; ++i) {
        i = next_close(active.data(), i, count, panels_.at(first), points_.dimensions(), slack);
        if (i == count) break;
        measure((active[i] - quads_.data()) * kQuad, first, std::min(kPanel, end - first), slack);
      }
    }
  }

  void copy_to(Neighbours& neighbours) const {
    for (std::size_t i = 0; i < nearest_.size(); ++i) {
      nearest_[i].copy_to({&neighbours.lists[(begin_ + i) * neighbours.k], neighbours.k});
    }
  }

 private:
  void measure(std::size_t query, std::size_t first, std::size_t count, const Slack& slack) {
    for (std::size_t i = query; i < std::min(query + kQuad, nearest_.size()); ++i) {
      for (std::size_t j = 0; j < count; ++j) {
        if (slack[i - query][j] < 0) continue;
        nearest_[i].addPoint(points_.squared_distance(begin_ + i, first + j),
                             static_cast<Index>(first + j));
        update_reach(i);
      }
    }
  }

  void update_reach(std::size_t i) {
    const double squared = nearest_[i].worstDist() * points_.scale() * points_.scale();
    const double raised = squared * (1 + margin(points_.dimensions()));
    quads_[i / kQuad].reach[i % kQuad] = static_cast<float>(std::min(raised / 2, 0x1p120)) + kTiny;
  }

  const Points& points_;
  const Panels& panels_;
  std::size_t begin_;
  std::vector<Nearest> nearest_;
  std::vector<Quad> quads_;
};

}  // namespace

Neighbours exact_neighbours(std::span<const double> values, std::size_t dimensions, std::size_t k,
                            double max_distance, const Monitor& monitor) {
  const Points points(values, dimensions, k, monitor);
  Neighbours neighbours = points.blank_lists(k);
  if (neighbours.k == 0) return neighbours;
  const Panels panels(points);
  const auto box_of = [&](std::size_t begin, std::size_t end) {
    return Box::around(points, begin, end);
  };
  const std::vector<Box> boxes = parallel_map_blocks(points.candidates(), box_of, kBlock);

  monitor.begin("finding neighbours", points.placed());
  const auto answer = [&](std::size_t begin, std::size_t end) {
    // The near blocks go first, so that the radii are already small for the rest.
    const Box own = box_of(begin, end);
    std::vector<std::pair<float, Index>> order(boxes.size());
    for (Index b = 0; b < boxes.size(); ++b) order[b] = {centres_apart(own, boxes[b]), b};
    std::ranges::sort(order);

    Queries queries(points, panels, begin, end, neighbours.k, max_distance * max_distance);
    for (const auto& [apart, block] : order) {
      queries.visit(block * kBlock, boxes[block]);
      monitor.check();
    }
    queries.copy_to(neighbours);
    monitor.advance(end - begin);
  };
  parallel_blocks(points.placed(), answer, kBlock);
  return neighbours;
}

}  // namespace cloudcut::wide
