// From a path as a user types it to files. A path that cannot serve is a ConfigError that names it.

#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cloudcut {

/// An input path that starts with this names a generated dataset, not a file.
inline constexpr std::string_view kGeneratedPrefix = "generate:";

/// Expands a leading `~/`, and reads backslashes as separators unless a file has that very name.
std::string native_path(const std::string& typed);

bool is_folder(const std::string& path);

/// The file of this name if there is one, and else the files that match it as a glob, sorted. A
/// folder gives its LAS and LAZ files, or if it has none, all of a known format. A virtual
/// point cloud stands for the files that it lists.
std::vector<std::string> matching_files(const std::string& pattern);

void require_readable(const std::string& path);

/// Leaves nothing behind, and creates no folder.
void require_writable(const std::string& path);

/// The same for all paths that lead to one file, whether or not it exists yet.
std::string file_identity(const std::string& path);

/// The file's name without its folder, its extension and any `.gz`.
std::string stem_of(const std::string& path);

}  // namespace cloudcut
