// Writing a LAS or LAZ file whose points are never in memory together.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/core/monitor.hpp>

#include <functional>

namespace cloudcut::las {

/// Calls its argument with each frame of the file in turn: at least one, and all with the same
/// columns and metadata.
using Pieces = std::function<void(const std::function<void(const Frame&)>&)>;

/// Goes through the pieces once if they all ask for the same header, as those from LAS do, and
/// three times if not. `is_joined` says that they hold more than their source's points.
void write_pieces(const Pieces& pieces, const std::string& path, bool compress, bool is_joined,
                  const Monitor& monitor);

}  // namespace cloudcut::las
