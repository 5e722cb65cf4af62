#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace cloudcut {

/// The text in Unicode's composed form, NFC, or nothing if it is so already or too long for a
/// label. An accented letter may be one character or, as macOS writes it, a letter and an accent.
std::optional<std::string> composed_form(std::string_view text);

}  // namespace cloudcut
