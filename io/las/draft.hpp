// The steps of plan_file, and the state that they share.

#pragma once

#include <cloudcut/io/las/extra_bytes.hpp>
#include <cloudcut/io/las/source.hpp>
#include <cloudcut/io/options.hpp>

#include <map>

namespace cloudcut::las {

struct Draft {
  /// Null for a frame that did not come from LAS.
  const Source* source;
  Header header;
  /// The columns that have no place yet.
  Frame rest;
  /// Those that go into standard fields, by the field's name.
  std::map<std::string, Column> standard{};
  /// Those that go into extra bytes, in order.
  struct Extra {
    ExtraDimension dimension;
    Column column;
  };
  std::vector<Extra> extras{};
  bool extras_have_changed = false;

  std::string path;
  Monitor monitor;
  /// COPC counts as asking for version 1.4.
  LasOptions asked{};
  bool is_copc = false;
  /// The names of the extra dimensions that the source did not have.
  std::vector<std::string> new_extras{};

  void warn(const std::string& message) const { monitor.warn(path + ": " + message); }
  /// With more rows than its source had, the frame holds other files' points too.
  bool is_joined() const { return source != nullptr && rest.rows() > source->header.fields.points; }
};

/// The column, or with a warning its codes if it is text.
Column as_numbers(const Draft& draft, std::string_view name, const Column& column);

/// Takes the columns of the source's extra dimensions, before others can match them in any case.
void keep_extra_dimensions(Draft& draft);
/// Takes the columns named as standard fields, and sets the point format that holds them.
void place_standard_fields(Draft& draft);
/// The first and the last point format that a version, or COPC, allows.
std::pair<int, int> formats_allowed(std::optional<int> minor_version, bool is_copc);
/// Sets the version that was asked for, and fits the records and the times to it.
void place_version(Draft& draft);
/// States the frame's coordinate system, as the version and the point format ask.
void place_crs(Draft& draft);
/// Takes all that remain, and sets the descriptors and the record size.
void place_extra_dimensions(Draft& draft);
/// Undoes a change of the `placed` version that must not be, and warns of what an old one hides.
void confirm_version(Draft& draft, int placed);

}  // namespace cloudcut::las
