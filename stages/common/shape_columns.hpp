// What `features` writes and `segment` reads.

#pragma once

#include <array>

namespace cloudcut {

/// In the order of LocalShapes::measures.
inline constexpr std::array<const char*, 4> kShapeColumns = {"linearity", "planarity", "scattering",
                                                             "verticality"};

}  // namespace cloudcut
