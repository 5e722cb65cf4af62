#pragma once

#include <string>
#include <string_view>

namespace cloudcut {

/// For the extension, in lower case, of a well-known format that is not read: what such a file is
/// and what to export in its place. Else empty.
std::string advice_on(std::string_view extension);

}  // namespace cloudcut
