#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/neighbours.hpp>
#include <cloudcut/report/scene.hpp>
#include <cloudcut/solvers/learning/pca.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut::report {
namespace {

using Vector = std::array<double, 3>;

/// The share of points at each side that may be strays.
constexpr double kStrays = 0.0005;
// As shares of the width.
constexpr double kPadding = 0.02;
constexpr double kLargestDisc = 0.007;
/// A close view holds so few points that each has several pixels.
constexpr double kPixelsPerClosePoint = 12;
constexpr std::size_t kSpacingNeighbours = 6;

/// The directions of right, up and towards the eye. The oblique view is from the south-west, turned
/// 62 degrees from south and raised by 38.
constexpr std::array<Vector, 3> kTop = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
constexpr std::array<Vector, 3> kOblique = {
    {{0.4695, -0.8829, 0}, {0.5436, 0.2890, 0.7880}, {-0.6958, -0.3699, 0.6157}}};

std::vector<double> along(std::span<const double> points, const Vector& direction) {
  std::vector<double> places(points.size() / 3);
  for (std::size_t i = 0; i < places.size(); ++i) {
    const double* p = &points[3 * i];
    places[i] = p[0] * direction[0] + p[1] * direction[1] + p[2] * direction[2];
  }
  return places;
}

/// The part of a plane that a canvas shows.
struct Window {
  double x;  ///< of the centre
  double y;
  double x_scale;  ///< pixels for a unit
  double y_scale;
  double width;
  double height;
};

/// All finite places but strays, which would shrink the rest.
Interval extent(const std::vector<double>& places) {
  const Interval all = central_interval(places, 0);
  const Interval most = central_interval(places, kStrays);
  const double slack = 0.1 * (most.high - most.low);
  return {all.low >= most.low - slack ? all.low : most.low,
          all.high <= most.high + slack ? all.high : most.high};
}

Window whole_window(const std::vector<double>& xs, const std::vector<double>& ys, double width,
                    double height, Space space) {
  const auto [left, right] = extent(xs);
  const auto [bottom, top] = extent(ys);
  const double margins = 2 * kPadding * width;
  double x_scale = (width - margins) / (right - left);
  double y_scale = (height - margins) / (top - bottom);
  // Two features of a table may have any units.
  if (space == Space::cloud) x_scale = y_scale = std::min(x_scale, y_scale);
  return {(left + right) / 2,
          (bottom + top) / 2,
          x_scale,
          y_scale,
          std::round(std::max(x_scale * (right - left) + margins, width / 3)),
          std::round(std::max(y_scale * (top - bottom) + margins, height / 6))};
}

Window close_window(const std::vector<double>& xs, const std::vector<double>& ys, double width,
                    double height) {
  const auto median = [](const std::vector<double>& values) {
    const auto [low, high] = central_interval(values, 0.49);
    return (low + high) / 2;
  };
  const double x = median(xs);
  const double y = median(ys);
  std::vector<double> reaches(xs.size());
  for (std::size_t i = 0; i < xs.size(); ++i) {
    reaches[i] = std::max(std::abs(xs[i] - x) / width, std::abs(ys[i] - y) / height);
  }
  const double share = width * height / kPixelsPerClosePoint / static_cast<double>(xs.size());
  const double reach = central_interval(std::move(reaches), std::min(share, 0.3)).low;
  const double scale = reach > 1e-150 ? 0.5 / reach : 1;
  return {x, y, scale, scale, width, height};
}

/// Covers the pixels within `radius` of (x, y) with a cone, so that each pixel of a surface goes to
/// the point nearest to it. All lengths are in pixels.
void splat(Canvas& canvas, std::span<float> depths, Index row, const Vector& at, double radius) {
  const auto [x, y, depth] = at;
  const double left = std::max(0.0, std::ceil(x - radius - 0.5));
  const double right = std::min(static_cast<double>(canvas.width), x + radius + 0.5);
  const double top = std::max(0.0, std::ceil(y - radius - 0.5));
  const double bottom = std::min(static_cast<double>(canvas.height), y + radius + 0.5);
  if (!(left < right && top < bottom && std::abs(x + y + depth) < 1e30)) return;
  for (auto j = static_cast<std::size_t>(top); j < static_cast<std::size_t>(bottom); ++j) {
    for (auto i = static_cast<std::size_t>(left); i < static_cast<std::size_t>(right); ++i) {
      const double across = static_cast<double>(i) + 0.5 - x;
      const double down = static_cast<double>(j) + 0.5 - y;
      const double off = std::sqrt(across * across + down * down);
      const auto near = static_cast<float>(depth - 1.5 * off);
      const std::size_t pixel = j * canvas.width + i;
      if (off > radius || near <= depths[pixel]) continue;
      depths[pixel] = near;
      canvas.rows[pixel] = row;
    }
  }
}

/// Darkens what lies well behind its neighbours, which outlines objects without needing normals.
std::vector<std::uint8_t> outlines(const Canvas& canvas, std::span<const float> depths) {
  std::vector<std::uint8_t> shades(depths.size());
  const float step = static_cast<float>(canvas.width) / 80;
  for (std::size_t p = canvas.width; p + canvas.width < depths.size(); ++p) {
    if (p % canvas.width == 0 || (p + 1) % canvas.width == 0) continue;
    const float nearest = std::max(
        {depths[p - 1], depths[p + 1], depths[p - canvas.width], depths[p + canvas.width]});
    shades[p] = nearest > depths[p] + 3 * step ? 2 : nearest > depths[p] + step ? 1 : 0;
  }
  return shades;
}

}  // namespace

Scene::Scene(const Sample& sample, const Monitor& monitor) : sample_(sample) {
  if (sample.space() == Space::image) return;
  points_.resize(3 * sample.size());
  if (is_projected()) {
    project_features(monitor);
  } else {
    for (std::size_t i = 0; i < sample.size(); ++i) {
      std::copy_n(&sample.places()[i * sample.dimensions()], sample.dimensions(), &points_[3 * i]);
    }
  }
  for (double& x : points_) x = std::abs(x) < 1e150 ? x : NAN;
  if (has_heights()) measure_spacing(monitor);
}

bool Scene::has_heights() const {
  return sample_.space() == Space::cloud && sample_.dimensions() == 3;
}

void Scene::project_features(const Monitor& monitor) {
  if (sample_.size() < 2) return;
  const std::span<const double> places = sample_.places();
  Buffer<double> numbers(places.begin(), places.end());
  for (double& x : numbers) x = std::abs(x) < 1e100 ? x : NAN;
  Column features(std::move(numbers), sample_.dimensions());
  // The coordinates of one vector share a unit, which separate columns seldom do.
  if (sample_.place_columns().size() > 1) features = standardized(Features({features}), monitor);
  const Column scores = pca::solve(Features({features}), 2, monitor).scores;
  for (std::size_t i = 0; i < sample_.size(); ++i) {
    std::copy_n(&scores.values<double>()[2 * i], 2, &points_[3 * i]);
  }
}

void Scene::measure_spacing(const Monitor& monitor) {
  const Neighbours near = find_neighbours(points_, 3, kSpacingNeighbours, INFINITY, monitor);
  radii_.resize(sample_.size());
  parallel_for(near.k > 0 ? near.placed : 0, [&](std::size_t position) {
    const std::size_t row = near.rows[position];
    const std::size_t last = near.rows[near.of(position).back()];
    const double spacing = std::sqrt(squared_distance(&points_[3 * row], &points_[3 * last], 3));
    radii_[row] = static_cast<float>(std::min(0.75 * spacing, 1e30));
  });
}

Canvas Scene::image_view(std::size_t width, std::size_t height) const {
  const std::size_t across = sample_.image_width();
  const std::size_t down = sample_.size() / across;
  Canvas canvas{std::clamp<std::size_t>(across * height / down, 1, std::min(across, width)),
                std::clamp<std::size_t>(down * width / across, 1, std::min(down, height))};
  for (std::size_t y = 0; y < canvas.height; ++y) {
    for (std::size_t x = 0; x < canvas.width; ++x) {
      canvas.rows.push_back(y * down / canvas.height * across + x * across / canvas.width);
    }
  }
  return canvas;
}

Canvas Scene::view(View view, std::size_t width, std::size_t height) const {
  if (sample_.space() == Space::image) return image_view(width, height);
  if (!has_heights()) view = View::top;
  const auto& axes = view == View::top ? kTop : kOblique;
  const std::vector<double> xs = along(points_, axes[0]);
  const std::vector<double> ys = along(points_, axes[1]);
  const std::vector<double> zs = along(points_, axes[2]);
  const auto pixels = static_cast<double>(width);
  const Window window =
      view == View::close
          ? close_window(xs, ys, pixels, static_cast<double>(height))
          : whole_window(xs, ys, pixels, static_cast<double>(height), sample_.space());
  Canvas canvas{static_cast<std::size_t>(window.width), static_cast<std::size_t>(window.height)};
  canvas.extent = window.width / window.x_scale;
  canvas.rows.assign(canvas.width * canvas.height, kNoIndex);

  std::vector<float> depths(canvas.rows.size(), -INFINITY);
  const double farthest = central_interval(zs, kStrays).low;
  const double dot = std::clamp(0.2 / std::sqrt(static_cast<double>(xs.size())), 0.001, 0.006);
  const Field& first = sample_.fields().front();
  for (Index i = 0; i < xs.size(); ++i) {
    Vector at = {window.width / 2 + (xs[i] - window.x) * window.x_scale,
                 window.height / 2 - (ys[i] - window.y) * window.y_scale,
                 (zs[i] - farthest) * window.x_scale};
    double radius = dot * pixels;
    if (has_heights()) {
      radius = std::min(radii_[i] * window.x_scale, kLargestDisc * pixels);
    } else {
      // Whole dots in a random order, and the few rows that have a label above the rest.
      const bool is_known = !std::isnan(first.values[i * first.layer.width()]);
      at[2] = 1e4 * (Random(i).uniform() + (is_known ? 1 : 0));
    }
    splat(canvas, depths, i, at, std::max(radius, 0.75));
  }
  if (has_heights()) canvas.shades = outlines(canvas, depths);
  return canvas;
}

}  // namespace cloudcut::report
