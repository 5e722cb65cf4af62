// A path such as `generate:street,rows=1e6,seed=2` stands for the generate stage with those
// options, so that one pipeline or command serves generated data and real files alike.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/core/monitor.hpp>

#include <string>

namespace cloudcut {

/// A ConfigError if the dataset or an option is wrong.
void check_generated_path(const std::string& path);

bool generated_path_has_graph(const std::string& path);

std::size_t generated_path_rows(const std::string& path);

Frame read_generated_path(const std::string& path, const Monitor& monitor);

}  // namespace cloudcut
