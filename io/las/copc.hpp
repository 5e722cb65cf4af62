// The records of COPC (Cloud Optimized Point Cloud Specification 1.0): LAZ 1.4 whose chunks are the
// nodes of an octree.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/io/las/header.hpp>
#include <cloudcut/io/laz/chunk.hpp>

#include <array>

namespace cloudcut::las {

inline constexpr std::string_view kCopcUser = "copc";

struct CopcInfo {
  std::array<double, 3> centre{};
  double half_side = 0;
  /// Between the points of the root. It halves with each level.
  double spacing = 0;
  std::uint64_t root_page_offset = 0;
  std::uint64_t root_page_size = 0;
  /// The least and the greatest.
  std::array<double, 2> gps_times{};
  std::array<std::uint64_t, 11> reserved{};
};
static_assert(sizeof(CopcInfo) == 160);

struct NodeKey {
  std::int32_t level = 0;
  /// Among the cubes of that level, along each axis.
  std::array<std::int32_t, 3> place{};

  bool operator==(const NodeKey&) const = default;
};

/// An entry of the hierarchy.
struct OctreeNode {
  NodeKey key;
  std::uint64_t offset = 0;
  std::int32_t size = 0;
  /// -1 if the entry points at another page.
  std::int32_t points = 0;
};
static_assert(sizeof(OctreeNode) == 32);

struct Octree {
  CopcInfo info;
  /// One for each chunk in its order, and then those that have no points.
  std::vector<OctreeNode> nodes;
  std::uint64_t points = 0;
};

bool is_copc(const Header& header);

/// Null unless the header is COPC's, and its hierarchy lists just these chunks.
std::shared_ptr<const Octree> read_octree(const Header& header, std::span<const laz::Chunk> chunks);

/// The octree of the frame's source, if the frame has the positions that were read, in their order,
/// and they stay the same under `header`. Else null. The frame may be a range of its source's rows.
std::shared_ptr<const Octree> unmoved_octree(const Frame& frame, const Header& header);

/// Makes room for the info record, which must follow a header of 375 bytes.
void begin_copc(Header& header);
/// Fills that in, and adds the hierarchy as one page, at `evlrs_offset`.
void end_copc(Header& header, Octree octree, std::span<const laz::Chunk> chunks);

}  // namespace cloudcut::las
