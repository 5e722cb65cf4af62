#pragma once

#include <cloudcut/pipeline/config/invoke.hpp>

#include <span>

namespace cloudcut {

/// Every stage in stages/, in alphabetical order.
std::span<const Stage> all_stages();

}  // namespace cloudcut
