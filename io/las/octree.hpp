// Sorting point records into the octree of COPC, within a fixed amount of memory.
//
// A node is a grid of 128 cells a side. It keeps the first point that falls into each cell, and
// hands the others down to its children; one that is handed few enough keeps them all. Points stay
// in their order throughout, so they still compress well, and the tree is the same whether they
// pass through memory or through scratch files.

#pragma once

#include <cloudcut/io/las/copc.hpp>
#include <cloudcut/io/platform/scratch_file.hpp>

namespace cloudcut::las {

struct Workspace {
  /// For scratch files, which take about twice the size of the uncompressed records.
  std::string folder;
  std::size_t memory;
};

class OctreeBuilder {
 public:
  /// Is given the records of some nodes, which are in the order of Octree::nodes.
  using ChunkSink = std::function<void(std::span<const std::span<const std::byte>>)>;

  OctreeBuilder(std::size_t record_size, Workspace workspace, const Monitor& monitor);

  /// fill(begin, records) is to write the records from that one on, of `count` in all.
  void add(std::size_t count, const std::function<void(std::size_t, std::span<std::byte>)>& fill);

  /// `fields` has the bounds of the records. The nodes that are returned have only their keys.
  Octree build(const PublicHeader& fields, const ChunkSink& sink);

 private:
  std::size_t record_size_;
  Workspace workspace_;
  Monitor monitor_;
  /// The records are in one of the two.
  Buffer<std::byte> held_;
  std::unique_ptr<ScratchFile> spilled_;
};

}  // namespace cloudcut::las
