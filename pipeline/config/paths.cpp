#include <cloudcut/core/error.hpp>
#include <cloudcut/core/names.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/pipeline/config/virtual_cloud.hpp>

#include <fcntl.h>
#include <fmt/core.h>
#include <glob.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cstdlib>
#include <filesystem>

namespace cloudcut {
namespace {

namespace fs = std::filesystem;

fs::file_type type_at(const fs::path& path) {
  std::error_code ignored;
  return fs::status(path, ignored).type();
}

bool is_present(const fs::path& path) {
  const fs::file_type type = type_at(path);
  return type != fs::file_type::not_found && type != fs::file_type::none;
}

[[noreturn]] void throw_errno(const std::string& path, std::string_view action) {
  const int code = errno;
  throw ConfigError({path},
                    fmt::format("cannot {}: {}", action, std::generic_category().message(code)));
}

/// What YAML's double quotes make of \t, \n, \N, \_, \L, \P and the like in a Windows path.
bool holds_an_escape(std::string_view path) {
  bool follows_ascii = true;
  for (const unsigned char c : path) {
    if (c < ' ' || (follows_ascii && (c == 0x85 || c == 0xa0))) return true;
    follows_ascii = c < 0x80;
  }
  return path.find("\u2028") != std::string_view::npos ||
         path.find("\u2029") != std::string_view::npos;
}

std::string nearest_file(const fs::path& path) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(path.has_parent_path() ? path.parent_path() : ".", error);
       !error && entry != fs::directory_iterator() && names.size() < 1000; entry.increment(error)) {
    names.push_back(entry->path().filename());
  }
  std::ranges::sort(names);
  const std::string nearest = suggest(path.filename().string(), names);
  return nearest.ends_with('?') ? "; " + nearest : "";
}

/// Only trying tells: permission bits say nothing of read-only mounts, network shares or root.
bool can_create_in(const fs::path& folder) {
  int descriptor = -1;
#ifdef O_TMPFILE
  descriptor = open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
#endif
  if (descriptor < 0) {
    std::string probe = folder / ".cloudcut-XXXXXX";
    descriptor = mkstemp(probe.data());
    if (descriptor < 0) return false;
    unlink(probe.c_str());
  }
  close(descriptor);
  return true;
}

/// Beside a survey's tiles lie its indexes and notes, so LAS and LAZ files are taken alone.
std::vector<std::string> data_files_in(const std::string& folder) {
  std::vector<std::string> surveyed;
  std::vector<std::string> others;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    const fs::path& path = entry->path();
    if (path.filename().string().starts_with('.') || is_folder(path)) continue;
    try {
      const std::string& format = format_to_read(path).name;
      (format == "las" || format == "laz" ? surveyed : others).push_back(path);
    } catch (const ConfigError&) {
      continue;  // of no known format
    }
  }
  if (error) throw ConfigError({folder}, "cannot list it: " + error.message());
  std::vector<std::string> files = surveyed.empty() ? std::move(others) : std::move(surveyed);
  if (files.empty()) throw ConfigError({folder}, "it is a folder with no file of a known format");
  std::ranges::sort(files);
  return files;
}

std::vector<std::string> files_named(const std::string& pattern) {
  if (is_folder(pattern)) return data_files_in(pattern);
  if (is_present(pattern) || pattern.find_first_of("*?[") == std::string::npos) return {pattern};

  glob_t matches{};
  glob(pattern.c_str(), GLOB_NOSORT, nullptr, &matches);
  std::vector<std::string> files(matches.gl_pathv, matches.gl_pathv + matches.gl_pathc);
  globfree(&matches);
  std::erase_if(files, is_folder);
  if (files.empty()) throw ConfigError({pattern}, "no file matches it");
  std::ranges::sort(files);
  return files;
}

}  // namespace

bool is_folder(const std::string& path) { return type_at(path) == fs::file_type::directory; }

std::string native_path(const std::string& typed) {
  if (typed.find('\0') == std::string::npos && is_present(typed)) return typed;
  if (holds_an_escape(typed)) {
    throw ConfigError(
        "the path holds a control character, which is what a backslash makes inside "
        "double quotes; write a Windows path in single quotes, or with /");
  }
  std::string path = typed;
  std::ranges::replace(path, '\\', '/');
  const bool has_drive = path.size() > 2 &&
                         std::isalpha(static_cast<unsigned char>(path[0])) != 0 &&
                         path.compare(1, 2, ":/") == 0;
  if (has_drive || typed.starts_with("\\\\")) {
    throw ConfigError({typed},
                      "this system has no Windows drives or shares; give the path where "
                      "it is mounted, such as /mnt/c/ under WSL");
  }
  const char* home = std::getenv("HOME");
  if (path.starts_with("~/") && home != nullptr) path.replace(0, 1, home);
  return path;
}

std::vector<std::string> matching_files(const std::string& pattern) {
  std::vector<std::string> files;
  for (std::string& file : files_named(pattern)) {
    if (!lowercase(file).ends_with(".vpc")) {
      files.push_back(std::move(file));
      continue;
    }
    for (std::string& listed : files_of_virtual_cloud(file)) files.push_back(std::move(listed));
  }
  return files;
}

void require_readable(const std::string& path) {
  const fs::file_type type = type_at(path);
  if (type == fs::file_type::not_found) {
    throw ConfigError({path}, "there is no such file" + nearest_file(path));
  }
  if (type == fs::file_type::directory) throw ConfigError({path}, "it is a folder; name a file");
  if (access(path.c_str(), R_OK) != 0) throw_errno(path, "read it");
  if (type != fs::file_type::regular) throw ConfigError({path}, "it is not a regular file");
}

void require_writable(const std::string& path) {
  const fs::file_type type = type_at(path);
  if (type == fs::file_type::directory || !fs::path(path).has_filename()) {
    throw ConfigError({path},
                      "cannot write it: it is a folder; name a file in it, or end it in / for one "
                      "file for each input");
  }
  if (type != fs::file_type::not_found) {
    if (access(path.c_str(), W_OK) != 0) throw_errno(path, "write it");
    if (type != fs::file_type::regular) {
      throw ConfigError({path}, "cannot write it: it exists and is not a regular file");
    }
  }
  fs::path folder = fs::path(file_identity(path)).parent_path();
  while (!is_present(folder) && folder.has_relative_path()) folder = folder.parent_path();
  if (type_at(folder) != fs::file_type::directory) {
    throw ConfigError({path}, fmt::format("cannot write it: {} is not a folder", folder.string()));
  }
  const std::string action = "write in " + folder.string();
  if (!can_create_in(folder)) throw_errno(path, action);
}

std::string file_identity(const std::string& path) {
  std::error_code error;
  const fs::path absolute = fs::absolute(path, error);
  const fs::path resolved = fs::weakly_canonical(absolute, error);
  return error ? absolute.lexically_normal() : resolved;
}

std::string stem_of(const std::string& path) {
  if (path.starts_with(kGeneratedPrefix)) {
    return path.substr(0, path.find(',')).substr(kGeneratedPrefix.size());
  }
  const fs::path file(path);
  return equal_ignoring_case(file.extension().string(), ".gz") ? file.stem().stem() : file.stem();
}

}  // namespace cloudcut
