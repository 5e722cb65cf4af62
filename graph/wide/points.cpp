#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/point_index.hpp>
#include <cloudcut/graph/wide/points.hpp>

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <numeric>

namespace cloudcut::wide {
namespace {

constexpr std::size_t kSortedAxes = 128;
constexpr std::size_t kRowsPerTask = 1024;

struct Keyed {
  float key;
  Index item;
  bool operator<(const Keyed& other) const {
    return key < other.key || (key == other.key && item < other.item);
  }
};

/// Sets each key to the item's place along the principal axis of a sample, which a few steps of the
/// power method find well enough.
CLOUDCUT_VECTORIZED
void project(std::span<Keyed> items, const float* images, std::size_t width) {
  using Vector = std::array<float, kSortedAxes>;
  const std::size_t count = std::min(items.size(), 16 + items.size() / 32);
  const auto sample = [&](std::size_t i) {
    return images + items[i * items.size() / count].item * width;
  };
  Vector mean{};
  for (std::size_t i = 0; i < count; ++i) {
    const float* image = sample(i);
    for (std::size_t a = 0; a < width; ++a) mean[a] += image[a];
  }
  Vector axis{};
  for (std::size_t a = 0; a < width; ++a) {
    mean[a] /= static_cast<float>(count);
    axis[a] = (sample(0)[a] - sample(count - 1)[a]) * 0x1p-32F;
  }
  for (int step = 0; step < 3; ++step) {
    Vector next{};
    const float origin = dot<kLanes>(mean.data(), axis.data(), width);
    for (std::size_t i = 0; i < count; ++i) {
      const float* image = sample(i);
      const float along = dot<kLanes>(image, axis.data(), width) - origin;
      for (std::size_t a = 0; a < width; ++a) next[a] += along * (image[a] - mean[a]);
    }
    float largest = 1e-30F;
    for (std::size_t a = 0; a < width; ++a) largest = std::max(largest, std::abs(next[a]));
    for (std::size_t a = 0; a < width; ++a) axis[a] = next[a] / largest;
  }
  for (Keyed& keyed : items)
    keyed.key = dot<kLanes>(images + keyed.item * width, axis.data(), width);
}

void bisect(std::span<Keyed> items, const float* images, std::size_t width,
            const Monitor& monitor) {
  if (items.size() <= kQuad) return;
  project(items, images, width);
  const std::size_t unit = items.size() > kBlock ? kBlock : items.size() > kPanel ? kPanel : kQuad;
  const std::size_t middle = block_count(items.size(), unit) / 2 * unit;
  std::nth_element(items.begin(), items.begin() + static_cast<std::ptrdiff_t>(middle), items.end());
  const auto half = [&](std::size_t side) {
    bisect(side == 0 ? items.first(middle) : items.subspan(middle), images, width, monitor);
  };
  if (items.size() > kRowsPerTask) {
    monitor.check();
    parallel_tasks(2, half);
  } else {
    half(0);
    half(1);
  }
}

}  // namespace

Points::Points(std::span<const double> values, std::size_t dimensions, std::size_t k,
               const Monitor& monitor)
    : values_(values), dimensions_(dimensions), rows_(values.size() / dimensions) {
  Buffer<std::uint8_t> finite(rows_.size());
  const auto inspect = [&](std::size_t i) {
    const auto is_finite = [](double x) { return std::isfinite(x); };
    finite[i] = std::all_of(row(i), row(i) + dimensions, is_finite) ? 1 : 0;
  };
  parallel_for(rows_.size(), inspect, kRowsPerTask);
  std::iota(rows_.begin(), rows_.end(), Index{0});
  std::ranges::stable_partition(rows_, [&](Index i) { return finite[i] != 0; });
  placed_ = std::ranges::count(finite, 1);
  if (placed_ == 0) return;

  candidates_ = set_aside_copies({rows_.data(), placed_}, values, dimensions, std::min(k, placed_));
  choose_axes();
  sort_in_space(monitor);
}

void Points::choose_axes() {
  // The median, since an outlier that moved the centre would cost all other points their precision.
  const std::size_t count = std::min<std::size_t>(candidates_, 512);
  std::vector<double> sample(count);
  std::vector<double> spread(dimensions_);
  centre_.resize(dimensions_);
  for (std::size_t a = 0; a < dimensions_; ++a) {
    for (std::size_t i = 0; i < count; ++i) sample[i] = row(rows_[i * candidates_ / count])[a];
    const auto median = sample.begin() + static_cast<std::ptrdiff_t>(count / 2);
    std::nth_element(sample.begin(), median, sample.end());
    centre_[a] = *median;
    for (const double x : sample) spread[a] += std::abs(x - centre_[a]);
  }
  axes_.resize(dimensions_);
  std::iota(axes_.begin(), axes_.end(), std::size_t{0});
  std::ranges::stable_sort(axes_,
                           [&](std::size_t a, std::size_t b) { return spread[a] > spread[b]; });

  // Halves, whose difference cannot overflow.
  const auto half_extent = [&](std::size_t begin, std::size_t end) {
    double largest = 0x1p-400;
    for (std::size_t i = begin; i < end; ++i) {
      const double* point = row(rows_[i]);
      for (std::size_t a = 0; a < dimensions_; ++a) {
        largest = std::max(largest, std::abs(point[a] / 2 - centre_[a] / 2));
      }
    }
    return largest;
  };
  const double half = std::ranges::max(parallel_map_blocks(candidates_, half_extent, kRowsPerTask));
  scale_ = std::ldexp(1.0, 30 - std::ilogb(half));  // coordinates stay below 2^32
}

void Points::sort_in_space(const Monitor& monitor) {
  const std::size_t width = std::min(kSortedAxes, block_count(dimensions_, kLanes) * kLanes);
  Buffer<float> images(candidates_ * width);
  Buffer<Keyed> items(candidates_);
  const auto fill = [&](std::size_t i) {
    load(i, {&images[i * width], width});
    items[i] = {0, static_cast<Index>(i)};
  };
  parallel_for(items.size(), fill, kRowsPerTask);
  bisect(items, images.data(), width, monitor);
  for (Keyed& keyed : items) keyed.item = rows_[keyed.item];
  for (std::size_t i = 0; i < items.size(); ++i) rows_[i] = items[i].item;
}

void Points::load(std::size_t position, std::span<float> image) const {
  const double* point = row(rows_[position]);
  const std::size_t count = std::min(image.size(), dimensions_);
  for (std::size_t i = 0; i < count; ++i) {
    image[i] = static_cast<float>((point[axes_[i]] / 2 - centre_[axes_[i]] / 2) * (2 * scale_));
  }
  std::ranges::fill(image.subspan(count), 0.0F);
}

Neighbours Points::blank_lists(std::size_t k) const {
  k = std::min(k, std::max<std::size_t>(placed_, 1) - 1);
  if (placed_ * k > 2 * kMaxEdges) {
    throw DataError(fmt::format("k = {} on {} rows could make more than {} edges; lower k", k,
                                placed_, kMaxEdges));
  }
  return {rows_, placed_, k, Buffer<Index>(placed_ * k)};
}

}  // namespace cloudcut::wide
