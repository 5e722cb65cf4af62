#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>

#include <cstdint>
#include <span>

namespace cloudcut::submodular {

/// The elements, ascending, of each region that has two or more. A negative label is no region.
std::vector<Buffer<Index>> members_of(std::span<const std::int32_t> labels);

}  // namespace cloudcut::submodular
