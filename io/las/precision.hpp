// Which scale and offset hold a column's values.

#pragma once

#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/las/dimensions.hpp>

#include <optional>

namespace cloudcut::las {

/// What an integer of this type can hold.
Extent extent_of(Type type);

/// Whether every finite value of this component lies on the grid, but for floating-point error.
bool lies_on(const Column& column, std::size_t component, const Grid& grid);

bool fits(const Extent& extent, const Grid& grid, Type stored = Type::int32);

/// With no offset if none is needed, and otherwise a round one. Nothing if the extent is too wide.
std::optional<Grid> grid_of_scale(const Extent& extent, double scale);

/// The coarsest power of ten, from 0.01 down, on which a coordinate's values lie within an int32.
std::optional<Grid> exact_grid(const Column& column, const Extent& extent);

/// The finest power of ten that spans them.
Grid finest_grid(const Extent& extent);

}  // namespace cloudcut::las
