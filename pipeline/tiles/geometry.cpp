#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/participants.hpp>
#include <cloudcut/pipeline/tiles/geometry.hpp>

#include <cmath>

namespace cloudcut::tiles {
namespace {

constexpr double kUnplaced = std::numeric_limits<double>::lowest();
/// A square with fewer rows is not worth its files, and stays with its neighbour.
constexpr double kFewestRows = 64;
constexpr std::size_t kLeafRows = 64;

bool precedes(const Site& a, const Site& b, std::size_t axis) {
  return a.point[axis] < b.point[axis] || (a.point[axis] == b.point[axis] && a.id < b.id);
}

/// By the spread of the middle of a few sites, or one far outlier would have flat ground cut into
/// layers.
template <class SiteAt>
std::size_t widest_axis(std::size_t count, const SiteAt& site_at) {
  std::array<double, 63> values{};
  const std::size_t probes = std::min(count, count > 4096 ? values.size() : 15);
  Point spread{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::size_t placed = 0;
    for (std::size_t i = 0; i < probes; ++i) {
      const double value = site_at(i * count / probes).point[axis];
      if (value != kUnplaced) values[placed++] = value;
    }
    std::ranges::sort(std::span(values).first(placed));
    if (placed > 0) spread[axis] = values[placed - 1 - placed / 8] - values[placed / 8];
  }
  return std::ranges::max_element(spread) - spread.begin();
}

class TileCutter {
 public:
  TileCutter(double rows, std::optional<double> size) : rows_(rows), size_(size) {}

  Index cut(std::span<Sample> samples) {
    const auto node = static_cast<Index>(cuts.size());
    cuts.emplace_back();
    double weight = 0;
    for (const Sample& sample : samples) weight += sample.weight;
    std::optional<Cut> found;
    if (size_ && weight > kFewestRows) found = along_grid(samples, *size_);
    if (!found && weight > rows_ && samples.size() > 1) found = by_weight(samples, weight);
    if (!found) {
      cuts[node].below = tiles_++;
      return node;
    }
    const Site plane{{found->position, found->position, found->position}, found->id};
    const auto is_below = [&](const Sample& s) { return precedes(s.site, plane, found->axis); };
    const std::size_t below = std::ranges::partition(samples, is_below).begin() - samples.begin();
    found->below = cut(samples.first(below));
    found->above = cut(samples.subspan(below));
    cuts[node] = *found;
    return node;
  }

  std::vector<Cut> cuts;

 private:
  /// Nothing if nearly all samples lie in one square. A file's last row of points often lies on the
  /// edge of the next, and should not make a tile.
  static std::optional<Cut> along_grid(std::span<const Sample> samples, double size) {
    Box box;
    for (std::size_t axis = 0; axis < 2; ++axis) {
      std::vector<double> values;
      for (const Sample& sample : samples) {
        if (sample.site.point[axis] != kUnplaced) values.push_back(sample.site.point[axis]);
      }
      if (values.empty()) return std::nullopt;
      std::ranges::sort(values);
      box.low[axis] = values[values.size() / 100];
      box.high[axis] = values[values.size() - 1 - values.size() / 100];
    }
    const std::size_t wider = box.high[1] - box.low[1] > box.high[0] - box.low[0] ? 1 : 0;
    for (const std::size_t axis : {wider, 1 - wider}) {
      const double middle =
          std::floor(box.low[axis] / size) / 2 + std::floor(box.high[axis] / size) / 2;
      const double line = std::floor(middle + 1) * size;
      if (box.low[axis] < line && line <= box.high[axis]) return Cut{axis, line};
    }
    return std::nullopt;
  }

  /// So that either side makes a whole number of tiles.
  Cut by_weight(std::span<Sample> samples, double weight) const {
    const std::size_t axis =
        widest_axis(samples.size(), [&](std::size_t i) { return samples[i].site; });
    std::ranges::sort(
        samples, [&](const Sample& a, const Sample& b) { return precedes(a.site, b.site, axis); });
    const double parts = std::ceil(weight / rows_);
    double left = weight * std::floor(parts / 2) / parts - samples[0].weight;
    std::size_t first = 1;
    while (first + 1 < samples.size() && left > 0) left -= samples[first++].weight;
    return {axis, samples[first].site.point[axis], samples[first].site.id};
  }

  double rows_;
  std::optional<double> size_;
  Index tiles_ = 0;
};

void split_cells(std::span<Site> sites, std::size_t cell_rows) {
  if (sites.size() <= std::min(cell_rows, kLeafRows)) return;
  const std::size_t below = sites.size() > cell_rows
                                ? block_count(sites.size(), cell_rows) / 2 * cell_rows
                                : sites.size() / 2;
  const std::size_t axis = widest_axis(sites.size(), [&](std::size_t i) { return sites[i]; });
  std::ranges::nth_element(sites, sites.begin() + static_cast<std::ptrdiff_t>(below),
                           [axis](const Site& a, const Site& b) { return precedes(a, b, axis); });
  const auto split_side = [&](std::size_t side) {
    split_cells(side == 0 ? sites.first(below) : sites.subspan(below), cell_rows);
  };
  if (sites.size() > kDefaultBlock) return parallel_tasks(2, split_side);
  split_side(0);
  split_side(1);
}

}  // namespace

std::vector<std::string> axes_of(const Frame& frame) {
  if (frame.find("x") == nullptr || frame.find("y") == nullptr) {
    throw DataError({frame.metadata().path}, "tiles need the columns x and y");
  }
  if (frame.find("z") == nullptr) return {"x", "y"};
  return {"x", "y", "z"};
}

Buffer<Point> points_of(const Frame& frame) {
  const std::vector<std::string> names = axes_of(frame);
  std::vector<Column> columns;
  std::vector<std::span<const double>> axes;
  for (const std::string& name : names) {
    const Column& column = columns.emplace_back(frame.numbers({&name, 1}));
    if (column.width() != 1) {
      throw DataError({frame.metadata().path}, "tiles need one number a row in " + name);
    }
    axes.push_back(column.values<double>());
  }
  Buffer<Point> points(frame.rows());
  const Point scale = semantics_of(frame).scale;
  const Buffer<std::uint8_t> left_out = left_out_of(frame);
  parallel_for(points.size(), [&](std::size_t row) {
    points[row] = {scale[0] * axes[0][row], scale[1] * axes[1][row],
                   axes.size() > 2 ? scale[2] * axes[2][row] : 0};
    if (!left_out.empty() && left_out[row] != 0) points[row].fill(NAN);
  });
  return points;
}

void Box::add(const Point& point, RowId id) {
  first = std::min(first, id);
  for (std::size_t i = 0; i < 3; ++i) {
    if (!std::isfinite(point[i])) continue;
    low[i] = std::min(low[i], point[i]);
    high[i] = std::max(high[i], point[i]);
  }
}

void Box::add(const Box& other) {
  add(other.low, other.first);
  add(other.high, other.first);
}

Site Site::of(Point point, RowId id) {
  for (double& value : point) value = std::isfinite(value) ? value : kUnplaced;
  return {point, id};
}

std::vector<Cut> cut_tiles(std::span<Sample> samples, double rows, std::optional<double> size) {
  TileCutter cutter(rows, size);
  if (!samples.empty()) cutter.cut(samples);
  return std::move(cutter.cuts);
}

Index tile_of(std::span<const Cut> cuts, const Site& site) {
  const Cut* cut = cuts.data();
  while (cut->axis != Cut::kLeaf) {
    const double value = site.point[cut->axis];
    const bool is_below = value < cut->position || (value == cut->position && site.id < cut->id);
    cut = &cuts[is_below ? cut->below : cut->above];
  }
  return cut->below;
}

Buffer<Index> cell_order(std::span<const Point> points, std::size_t cell_rows) {
  Buffer<Site> sites(points.size());
  parallel_for(sites.size(), [&](std::size_t row) { sites[row] = Site::of(points[row], row); });
  split_cells(sites, cell_rows);
  Buffer<Index> order(sites.size());
  parallel_for(order.size(), [&](std::size_t i) { order[i] = static_cast<Index>(sites[i].id); });
  return order;
}

}  // namespace cloudcut::tiles
