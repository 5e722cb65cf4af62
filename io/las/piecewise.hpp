// Writing a LAS, LAZ or COPC file whose points are never in memory together.

#pragma once

#include <cloudcut/io/las/las.hpp>
#include <cloudcut/io/las/octree.hpp>

#include <functional>

namespace cloudcut::las {

/// Calls its argument with each frame of the file in turn: at least one, and all with the same
/// columns and metadata.
using Pieces = std::function<void(const std::function<void(const Frame&)>&)>;

/// Goes through the pieces once if they all ask for the same header, as those from LAS do, and
/// three times if not; and once more for COPC from COPC whose positions prove to have changed.
/// `is_joined` says that they hold more than their source's points.
void write_pieces(const Pieces& pieces, bool is_joined, const std::string& path,
                  Container container, const WriteOptions& options, const Workspace& workspace);

}  // namespace cloudcut::las
