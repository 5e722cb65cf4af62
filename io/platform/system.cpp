#include <cloudcut/io/platform/system.hpp>

#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

namespace cloudcut {
namespace {

constexpr std::uint64_t kUnlimited = std::numeric_limits<std::uint64_t>::max();
/// Libraries, stacks and the allocator's arenas take this much address space and hardly any memory.
constexpr std::uint64_t kIdleAddresses = 512 << 20;

/// A group's limit holds for all below it. In a container the path may lead nowhere, and the mount
/// itself is then the group.
std::uint64_t group_limit(const std::string& mount, std::string group, std::string_view file) {
  std::uint64_t least = kUnlimited;
  for (;; group.erase(group.rfind('/'))) {
    std::ifstream text(fmt::format("{}{}/{}", mount, group, file));
    if (std::uint64_t bytes = 0; text >> bytes) least = std::min(least, bytes);
    if (!group.starts_with('/')) return least;
  }
}

std::uint64_t resource_limit(int resource, std::uint64_t idle) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kUnlimited;
  return limit.rlim_cur - std::min(idle, limit.rlim_cur / 4 * 3);
}

}  // namespace

std::uint64_t memory_limit(const std::string& root) {
  std::uint64_t least = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  const std::string mount = root + "/sys/fs/cgroup";
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t colon = line.find(":/");
    if (colon == std::string::npos) continue;
    const std::string group = line.substr(colon + 1);
    if (line.starts_with("0::")) {
      least = std::min(least, group_limit(mount, group, "memory.max"));
    } else if (line.find("memory") < colon) {
      least = std::min(least, group_limit(mount + "/memory", group, "memory.limit_in_bytes"));
    }
  }
  return std::min({least, resource_limit(RLIMIT_AS, kIdleAddresses),
                   resource_limit(RLIMIT_DATA, kIdleAddresses / 8)});
}

std::uint64_t peak_memory_bytes() {
  // getrusage() comes second, since it also counts what the parent held when it forked.
  std::ifstream status("/proc/self/status");
  std::uint64_t kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kibibytes) return kibibytes << 10;
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<std::uint64_t>(usage.ru_maxrss) << 10;
}

std::optional<FileStamp> file_stamp(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return std::nullopt;
  return FileStamp{static_cast<std::uint64_t>(status.st_size),
                   {status.st_mtim.tv_sec, status.st_mtim.tv_nsec},
                   {status.st_ctim.tv_sec, status.st_ctim.tv_nsec}};
}

}  // namespace cloudcut
