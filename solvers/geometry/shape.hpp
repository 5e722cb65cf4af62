// The shape of a cloud around each point, from the covariance of the point and its k nearest. With
// s1 >= s2 >= s3 the square roots of its eigenvalues, and e1, e2, e3 their eigenvectors:
//
//   linearity (s1 - s2) / s1,   planarity (s2 - s3) / s1,   scattering s3 / s1,
//   verticality u_z / |u| for u = sum_i s_i |e_i|, taken coordinate by coordinate,   normal e3.
//
// The first three are those of Demantke et al., and verticality that of Guinard and Landrieu.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>
#include <cloudcut/core/monitor.hpp>

#include <array>
#include <cmath>
#include <span>

namespace cloudcut {

inline constexpr std::size_t kShapeNeighbours = 20;

/// All but the centroid are NaN where the points coincide.
struct Shape {
  /// Linearity, planarity, scattering and verticality.
  std::array<double, 4> measures{NAN, NAN, NAN, NAN};
  std::array<double, 3> normal{NAN, NAN, NAN};
  /// The vertical part of e1, from 0 to 1.
  double steepness = NAN;
  std::array<double, 3> centroid{};
};

/// Of `centre` and the points that `neighbours` lists, up to the first kNoIndex.
Shape shape_around(const std::array<double, 3>& centre, std::span<const Index> neighbours,
                   std::span<const std::array<double, 3>> points);

/// A value for each row, or NaN where its position is not finite or all its neighbours share it.
struct LocalShapes {
  /// Linearity, planarity, scattering and verticality, each from 0 to 1.
  std::array<Buffer<double>, 4> measures;
  /// Of length 1, and never pointing down.
  std::array<Buffer<double>, 3> normal;
};

/// `points` has x, y and z for each row.
LocalShapes local_shapes(std::span<const double> points, std::size_t k,
                         const Monitor& monitor = {});

}  // namespace cloudcut
