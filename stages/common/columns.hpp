// Reading the columns that options name, and saying where in them a fault lies.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

#include <array>

namespace cloudcut {

/// What `features` writes and `segment` reads, in the order of LocalShapes::measures.
inline constexpr std::array<const char*, 4> kShapeColumns = {"linearity", "planarity", "scattering",
                                                             "verticality"};

/// x, y and, if the frame has it, z.
std::vector<std::string> axes_in(const Frame& frame);

/// The option `position` of the stages that work on places but build no graph.
Option position_option();
std::vector<std::string> position_names(const Settings& settings, const Frame& frame);

/// Such as "scan.laz, column 'z', row 12". The row counts from 0 here.
Location place_of(const Frame& frame, const std::string& column,
                  std::optional<std::size_t> row = {});
/// A solver's error, placed in the columns that it was given.
DataError in_columns(const DataError& error, const Frame& frame,
                     std::span<const std::string> columns);

/// As float64. A wider column is a DataError that says what was wanted, as in "row weights". An
/// empty name gives a column with no rows.
Column one_number_a_row(const Frame& frame, const std::string& name, std::string_view what);

/// The numbers a row of these columns. One that the pattern lacks counts as 1.
double width_of(const Frame& pattern, std::span<const std::string> names);

/// For the report: the colours if the names start with red, green and blue, and else the first.
Layer values_layer(std::span<const std::string> names);
Layer labels_layer(const std::string& name, Decoding decoding = Decoding::as_is);

}  // namespace cloudcut
