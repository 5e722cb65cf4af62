// Pieces of the page as text. Whatever came from a user goes through escaped().

#pragma once

#include <cloudcut/pipeline/config/value.hpp>

#include <cstdint>
#include <string>
#include <string_view>

namespace cloudcut::report {

/// Valid UTF-8 that stays text in an element or a quoted attribute, cut short past `most` bytes.
std::string escaped(std::string_view text, std::size_t most = 400);

/// A name in the type of code.
std::string code(std::string_view name);

/// With commas between the thousands.
std::string grouped(std::uint64_t count);
/// To `digits` significant digits, and whole from a thousand on.
std::string rounded(double number, int digits = 3);
std::string percent(double part, double whole);
std::string duration(double seconds);
/// A summary key's value, escaped.
std::string shown(const Value& value);

std::string base64(std::string_view bytes);

std::string_view page_style();
std::string_view page_script();

}  // namespace cloudcut::report
