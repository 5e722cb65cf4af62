// Fitting a frame to LAS: the header to write, and which column goes where.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/io/las/header.hpp>
#include <cloudcut/io/las/las.hpp>

namespace cloudcut::las {

struct Plan {
  Header header;
  /// Its columns are named as the header's dimensions.
  Frame frame;
};

/// Starts from the header of the frame's LAS source if it has one, and changes no more of it than
/// the columns, the container and the options demand. Warns, naming `path`, of whatever is changed
/// or lost.
Plan plan_file(const Frame& frame, const std::string& path, Container container,
               const WriteOptions& options);

}  // namespace cloudcut::las
