#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace cloudcut {

/// Polygons over a frame's rows. Face f is corners[starts[f]] up to corners[starts[f + 1]].
struct Faces {
  Buffer<Index> starts{0};
  Buffer<Index> corners;

  std::size_t size() const { return starts.size() - 1; }
};

/// What a reader keeps so that its format's writer can restore it, such as a LAS header with its
/// records. It must stay true when rows are dropped or reordered.
struct FormatHeader {
  virtual ~FormatHeader() = default;
};

class Origins;
struct Semantics;

/// What a frame knows about its source. Every part may be empty.
struct Metadata {
  std::string path;
  std::string format;
  /// The coordinate reference system, as WKT or "EPSG:code".
  std::string crs;
  /// The extents of the image or organized cloud that the rows fill, slowest axis first.
  std::vector<std::size_t> shape;
  std::shared_ptr<const Faces> faces;
  std::shared_ptr<const FormatHeader> header;
  /// Of a flow network: its maximum flow is this plus the value of the minimum cut of its `cost`
  /// column on its graph, at strength 1.
  std::optional<double> flow_offset;
  /// What `read` found the fields to mean: units, markers of no data, points that take no part.
  std::shared_ptr<const Semantics> semantics{};
  /// Of rows that were read from text: that text, from which untouched cells are written again.
  std::shared_ptr<const Origins> origins{};
};

}  // namespace cloudcut
