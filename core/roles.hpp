// The names that other programs give to a cloud's position, intensity, colour and class.
//
// A role goes by its usual name: x, y, z, intensity, red, green, blue or classification. A file
// keeps its own names, and Frame::find falls back on this table, so code that reads "x" also gets
// `Easting`. Only the class must be asked for, since `label` and `classification` are both names
// that stages write.

#pragma once

#include <cloudcut/core/frame.hpp>

#include <array>

namespace cloudcut {

inline constexpr std::array<std::string_view, 3> kPositionRoles = {"x", "y", "z"};
inline constexpr std::array<std::string_view, 3> kColourRoles = {"red", "green", "blue"};
/// Those that Frame::find knows.
inline constexpr std::array<std::string_view, 7> kPointRoles = {"x",   "y",     "z",   "intensity",
                                                                "red", "green", "blue"};

/// The column that plays one of kPointRoles under another name, or null. Only a frame with a
/// position has any, and none from LAS, whose fields have fixed names.
const NamedColumn* find_by_role(const Frame& frame, std::string_view role);

/// The name of the column that holds the classes, or empty.
std::string classes_in(const Frame& frame);
/// Whether this is one of the names of such a column.
bool names_classes(std::string_view name);

/// What the frame calls the column that it finds by this name. If it finds none, the name itself.
std::string own_name(const Frame& frame, std::string_view name);
/// Whether it has a column of this name, and not merely of this role.
bool has_name(const Frame& frame, std::string_view name);

/// The column keeps its place, and its markers of no data.
void rename_column(Frame& frame, std::string_view from, const std::string& to);
/// Gives the columns of these roles their usual names.
void use_usual_names(Frame& frame, std::span<const std::string_view> roles);
/// What `frame` calls the column that plays the role which `name` plays in `other`. Where there is
/// no such role or column, the name itself.
std::string counterpart(const Frame& frame, const Frame& other, const std::string& name);

/// Such as "took 'Easting' for x, 'Northing' for y", or empty if all have their usual names.
std::string roles_taken(const Frame& frame, std::span<const std::string_view> roles = kPointRoles);

}  // namespace cloudcut
