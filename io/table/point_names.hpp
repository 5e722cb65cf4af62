#pragma once

#include <cloudcut/core/column.hpp>

#include <span>
#include <string>
#include <vector>

namespace cloudcut::text {

/// What the columns of a cloud with no header are, by their values: a name for each, which is empty
/// where there is no telling. None at all if they do not start with a position.
std::vector<std::string> guess_point_names(std::span<const Column> columns);

}  // namespace cloudcut::text
