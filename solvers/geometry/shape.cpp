#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/neighbours.hpp>
#include <cloudcut/solvers/geometry/shape.hpp>

#include <Eigen/Eigenvalues>

#include <cmath>
#include <limits>

namespace cloudcut {
namespace {

using Point = std::array<double, 3>;

/// The covariance times the count. Offsets from `centre`, which is one of the points, are small
/// even in survey coordinates, so a single pass loses no digits.
Eigen::Matrix3d scatter_around(const Point& centre, std::span<const Index> neighbours,
                               std::span<const Point> points, Point& centroid) {
  double count = 1, x = 0, y = 0, z = 0, xx = 0, xy = 0, xz = 0, yy = 0, yz = 0, zz = 0;
  for (const Index neighbour : neighbours) {
    if (neighbour == kNoIndex) break;
    const double dx = points[neighbour][0] - centre[0];
    const double dy = points[neighbour][1] - centre[1];
    const double dz = points[neighbour][2] - centre[2];
    count += 1, x += dx, y += dy, z += dz;
    xx += dx * dx, xy += dx * dy, xz += dx * dz, yy += dy * dy, yz += dy * dz, zz += dz * dz;
  }
  const double mx = x / count, my = y / count, mz = z / count;
  centroid = {centre[0] + mx, centre[1] + my, centre[2] + mz};
  Eigen::Matrix3d scatter;
  scatter(0, 0) = xx - x * mx;
  scatter(1, 1) = yy - y * my;
  scatter(2, 2) = zz - z * mz;
  scatter(0, 1) = scatter(1, 0) = xy - x * my;
  scatter(0, 2) = scatter(2, 0) = xz - x * mz;
  scatter(1, 2) = scatter(2, 1) = yz - y * mz;
  return scatter;
}

Shape shape_of(const Eigen::Matrix3d& scatter) {
  if (!(scatter.trace() > 0 && std::isfinite(scatter.trace()))) return {};
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
  const Eigen::Matrix3d& axes = solver.computeDirect(scatter).eigenvectors();

  // The closed form loses half its digits at a double root, as on a line. Rayleigh quotients do
  // not.
  Point spread{};
  Eigen::Vector3d reach = Eigen::Vector3d::Zero();
  double variance = 0;
  for (int i = 0; i < 3; ++i) {
    variance = std::max(variance, axes.col(i).dot(scatter * axes.col(i)));
    spread[i] = std::sqrt(variance);
    reach += spread[i] * axes.col(i).cwiseAbs();
  }
  const auto [least, middle, most] = spread;
  const double up = axes(2, 0) < 0 ? -1 : 1;
  return {{(most - middle) / most, (middle - least) / most, least / most, reach[2] / reach.norm()},
          {up * axes(0, 0), up * axes(1, 0), up * axes(2, 0)},
          std::abs(axes(2, 2))};
}

}  // namespace

Shape shape_around(const Point& centre, std::span<const Index> neighbours,
                   std::span<const Point> points) {
  Point centroid;
  Shape shape = shape_of(scatter_around(centre, neighbours, points, centroid));
  shape.centroid = centroid;
  return shape;
}

LocalShapes local_shapes(std::span<const double> points, std::size_t k, const Monitor& monitor) {
  const Neighbours neighbours =
      find_neighbours(points, 3, k, std::numeric_limits<double>::infinity(), monitor);
  const std::size_t rows = neighbours.rows.size();
  Buffer<Point> ordered(neighbours.placed);
  parallel_for(ordered.size(), [&](std::size_t i) {
    std::copy_n(&points[std::size_t{3} * neighbours.rows[i]], 3, ordered[i].begin());
  });

  LocalShapes shapes;
  for (Buffer<double>& column : shapes.measures) column.resize(rows);
  for (Buffer<double>& column : shapes.normal) column.resize(rows);
  monitor.begin("measuring shapes", rows);
  parallel_blocks(rows, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const Shape shape =
          i < neighbours.placed ? shape_around(ordered[i], neighbours.of(i), ordered) : Shape();
      const Index row = neighbours.rows[i];
      for (std::size_t c = 0; c < 4; ++c) shapes.measures[c][row] = shape.measures[c];
      for (std::size_t c = 0; c < 3; ++c) shapes.normal[c][row] = shape.normal[c];
    }
    monitor.advance(end - begin);
  });
  return shapes;
}

}  // namespace cloudcut
