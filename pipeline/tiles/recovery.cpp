#include <cloudcut/pipeline/tiles/table.hpp>

#include <sys/sysinfo.h>

#include <filesystem>

namespace cloudcut::tiles {
namespace {

namespace fs = std::filesystem;

struct AnyRecord {
  void archive(Archive& /*a*/) {}
};

/// Every scratch file is a table or a record.
bool is_intact(const std::string& path) {
  try {
    Table(path).verify();
    return true;
  } catch (const DataError&) {
    AnyRecord record;
    return Archive::unpack(contents_of(path), record);
  }
}

}  // namespace

bool has_survived(const std::string& folder) {
  struct sysinfo machine {};
  sysinfo(&machine);
  const auto start = fs::file_time_type::clock::now() - std::chrono::seconds(machine.uptime);
  std::error_code error;
  for (fs::recursive_directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const fs::path& path = entry->path();
    const bool is_unfinished = path.filename().string().find('.') != std::string::npos;
    if (is_unfinished || !entry->is_regular_file(error)) continue;
    // Where there are no locks, another shard may have freed it meanwhile.
    if (entry->last_write_time(error) <= start && !is_intact(path) && fs::exists(path, error)) {
      return false;
    }
  }
  return true;
}

}  // namespace cloudcut::tiles
