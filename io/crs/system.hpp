// What a Metadata::crs stands for, whichever way it is spelled.

#pragma once

#include <cloudcut/io/crs/wkt.hpp>

namespace cloudcut::crs {

/// The one or two codes of "EPSG:code[+code]". Empty for anything else.
std::vector<int> codes_of(std::string_view crs);

/// Codes are looked up.
System system_of(const std::string& crs);

/// The start of a message about a code that could not be looked up.
std::string why_unknown(const std::string& crs);

/// Whether two horizontal, or two vertical, systems are one. Without PROJ, codes and units decide.
bool are_alike(const Node& a, const Node& b);

/// Whether they say the same, of heights too. Equal texts do not load PROJ.
bool are_same(const std::string& a, const std::string& b);

/// For other programs to read. Empty if it takes a code that cannot be looked up.
std::string to_wkt(const std::string& crs);

}  // namespace cloudcut::crs
