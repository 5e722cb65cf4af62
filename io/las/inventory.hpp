// What the points of LAS files add up to, counted a range of rows at a time.

#pragma once

#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/las/source.hpp>

#include <array>
#include <map>

namespace cloudcut::las {

/// The ground that points cover, as the squares of a grid that hold any.
class Coverage {
 public:
  /// The squares start with a side of about `side`, and grow if there are very many.
  explicit Coverage(double side) : exponent_(std::ilogb(side)) {}

  void add(std::span<const double> x, std::span<const double> y);
  void add(Coverage other);
  /// Within these bounds. The squares grow until chance leaves none empty among so many `points`.
  double area(const Extent& x, const Extent& y, std::uint64_t points) const;

 private:
  using Square = std::array<std::int64_t, 2>;

  void grow();
  void tidy();

  /// A side is 2 to this power, so that any two grids nest.
  int exponent_;
  std::vector<Square> squares_;
};

struct Inventory {
  /// The number of points with each value that occurs.
  using Counts = std::map<int, std::uint64_t>;

  /// `metre` is that length in units of x and y.
  explicit Inventory(double metre) : coverage(2 * metre) {}

  /// Rows as a reader of LAS gives them.
  void add(const Frame& frame);
  void add(const Inventory& other);
  /// In square units of x and y.
  double area() const { return coverage.area(bounds[0], bounds[1], points); }

  std::uint64_t points = 0;
  std::uint64_t last_returns = 0;
  Counts classes, returns, flight_lines;
  /// Of the points that are withheld, synthetic, key points or overlap, by their column.
  std::map<std::string, std::uint64_t> flags;
  std::array<Extent, 3> bounds;
  /// Of the GPS times that are not 0.
  Extent times;
  Coverage coverage;
};

/// A sentence for each thing that the header of a file says and all its points do not bear out.
std::vector<std::string> disagreements(const Source& source, const Inventory& inventory);

}  // namespace cloudcut::las
