#pragma once

#include <string>

namespace cloudcut::tiles {

/// Whether a run can go on from a folder of scratch files. A killed process harms none that it had
/// finished. A power cut may, so those from before this machine started are read and checked.
bool has_survived(const std::string& folder);

}  // namespace cloudcut::tiles
