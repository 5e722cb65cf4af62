#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/point_index.hpp>
#include <cloudcut/graph/wide/points.hpp>

// hnswlib's own vector code is chosen at compile time, and defines global functions.
#define NO_MANUAL_VECTORIZATION
#include <hnswlib/hnswlib.h>

namespace cloudcut::wide {
namespace {

constexpr std::size_t kLinks = 16;
constexpr std::size_t kBuildBeam = 48;
constexpr std::size_t kSearchBeam = 28;  ///< beyond k
constexpr std::size_t kStep = 2 * kLanes;

CLOUDCUT_VECTORIZED
float image_distance(const float* a, const float* b, std::size_t width) {
  Lanes even{};
  Lanes odd{};
  for (std::size_t i = 0; i < width; i += kStep) {
    const Lanes low = simd::load<kLanes>(a + i) - simd::load<kLanes>(b + i);
    const Lanes high = simd::load<kLanes>(a + i + kLanes) - simd::load<kLanes>(b + i + kLanes);
    even += low * low;
    odd += high * high;
  }
  return simd::sum(even + odd)[0];
}

class Space : public hnswlib::SpaceInterface<float> {
 public:
  explicit Space(std::size_t width) : width_(width) {}

  std::size_t get_data_size() override { return width_ * sizeof(float); }
  void* get_dist_func_param() override { return &width_; }
  hnswlib::DISTFUNC<float> get_dist_func() override {
    return [](const void* a, const void* b, const void* width) {
      return image_distance(static_cast<const float*>(a), static_cast<const float*>(b),
                            *static_cast<const std::size_t*>(width));
    };
  }

 private:
  std::size_t width_;
};

}  // namespace

Neighbours approximate_neighbours(std::span<const double> values, std::size_t dimensions,
                                  std::size_t k, double max_distance, const Monitor& monitor) {
  const Points points(values, dimensions, k, monitor);
  Neighbours neighbours = points.blank_lists(k);
  k = neighbours.k;
  if (k == 0) return neighbours;
  const std::size_t width = block_count(dimensions, kStep) * kStep;
  Space space(width);
  hnswlib::HierarchicalNSW<float> index(&space, points.candidates(), kLinks, kBuildBeam);

  // In spatial order, a point finds in the cache what the last one read. Sparse passes come first,
  // to lay the long links that this order would not make.
  monitor.begin("indexing rows", points.candidates());
  for (std::size_t stride = kBlock; stride > 0; stride /= kPanel) {
    const auto insert = [&](std::size_t begin, std::size_t end) {
      std::vector<float> image(width);
      for (std::size_t i = begin; i < end; ++i) {
        if (stride < kBlock && i % kPanel == 0) continue;
        points.load(i * stride, image);
        index.addPoint(image.data(), i * stride);
        monitor.advance(1);
      }
    };
    parallel_blocks(block_count(points.candidates(), stride), insert, kBlock);
  }

  monitor.begin("finding neighbours", points.placed());
  index.setEf(k + kSearchBeam);
  const auto answer = [&](std::size_t begin, std::size_t end) {
    std::vector<float> image(width);
    Nearest nearest(k, points.rows());
    for (std::size_t i = begin; i < end; ++i) {
      const auto offer = [&](std::size_t other) {
        nearest.addPoint(points.squared_distance(i, other), static_cast<Index>(other));
      };
      nearest.start(static_cast<Index>(i), max_distance * max_distance);
      points.load(i, image);
      auto found = index.searchKnn(image.data(), k + 1);
      if (found.size() > k) {
        for (; !found.empty(); found.pop()) offer(found.top().second);
      } else {  // the search was trapped in an island of the index
        for (std::size_t other = 0; other < points.candidates(); ++other) offer(other);
      }
      nearest.copy_to({&neighbours.lists[i * k], k});
      monitor.check();
    }
    monitor.advance(end - begin);
  };
  parallel_blocks(points.placed(), answer, kBlock);
  return neighbours;
}

}  // namespace cloudcut::wide
