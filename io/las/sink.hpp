#pragma once

#include <cloudcut/io/las/las.hpp>
#include <cloudcut/io/las/octree.hpp>
#include <cloudcut/io/las/writer.hpp>

namespace cloudcut::las {

/// Takes the frames of a Plan into a file of any container.
class Sink {
 public:
  /// COPC is written into the nodes of `kept`, whose points must then all come, in their order. If
  /// that is null the points are sorted into a new octree.
  Sink(OutputFile& file, const Header& header, Container container,
       std::shared_ptr<const Octree> kept, const Workspace& workspace, const Monitor& monitor);

  /// As Writer::append. Rows that are sorted advance the monitor once more in finish().
  void append(const Frame& frame, bool is_last);
  void finish();

 private:
  std::string path_;
  Monitor monitor_;
  PublicHeader planned_;
  std::shared_ptr<const Octree> kept_;
  std::optional<OctreeBuilder> builder_;
  Writer writer_;
};

}  // namespace cloudcut::las
