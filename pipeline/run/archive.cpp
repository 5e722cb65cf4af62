#include <cloudcut/pipeline/run/archive.hpp>

#include <dirent.h>
#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <sstream>

namespace cloudcut {
namespace {

std::string heading(std::string_view bytes, std::string_view format) {
  if (!format.empty()) return fmt::format("{} {}\n", format, digest(bytes));
  return fmt::format("cloudcut state {} {}\n", kStateVersion, digest(bytes));
}

template <std::size_t Kind = 0>
Value::Variant empty_variant(std::size_t kind) {
  if constexpr (Kind + 1 < std::variant_size_v<Value::Variant>) {
    if (kind != Kind) return empty_variant<Kind + 1>(kind);
  }
  return Value::Variant(std::in_place_index<Kind>);
}

}  // namespace

std::string digest(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char byte : bytes) hash = (hash ^ byte) * 0x100000001b3;
  return fmt::format("{:016x}", hash);
}

std::string Archive::seal(std::string_view bytes, std::string_view format) {
  return heading(bytes, format).append(bytes);
}

bool Archive::unseal(std::string_view sealed, std::string_view format) {
  const std::size_t start = sealed.find('\n') + 1;
  bytes_ = sealed.substr(start);
  is_reading_ = true;
  return sealed.substr(0, start) == heading(bytes_, format);
}

void Archive::copy(void* item, std::size_t size) {
  if (!is_reading_) {
    bytes_.append(static_cast<const char*>(item), size);
    return;
  }
  if (size > bytes_.size() - position_) throw DataError("a record of an earlier run ends early");
  position_ += bytes_.copy(static_cast<char*>(item), size, position_);
}

std::size_t Archive::count(std::size_t size) {
  transfer(size);
  if (is_reading_ && size > bytes_.size()) throw DataError("a record of an earlier run ends early");
  return size;
}

void Archive::transfer(Value& value) {
  std::size_t kind = value.variant().index();
  transfer(kind);
  Value::Variant variant = is_reading_ ? empty_variant(kind) : value.variant();
  const auto transfer_held = [&]<class T>(T& held) {
    if constexpr (!std::is_same_v<T, std::monostate>) {
      transfer(held);
      value = std::move(held);
    }
  };
  std::visit(transfer_held, variant);
}

void Archive::transfer(Values& values) {
  std::vector<Values::Entry> entries(values.begin(), values.end());
  transfer(entries);
  for (auto& [name, value] : entries) values.set(name, std::move(value));
}

void Archive::transfer(StageRecord& record) {
  (*this)(record.id, record.type, record.file, record.rows, record.seconds, record.keys,
          record.warnings);
}

void Archive::transfer(FileRecord& record) {
  (*this)(record.file, record.status, record.outputs, record.seconds, record.error);
}

void Archive::transfer(NoData& entry) { (*this)(entry.column, entry.markers, entry.type); }

void Archive::transfer(Semantics& semantics) {
  (*this)(semantics.scale, semantics.metres, semantics.has_withheld, semantics.has_no_returns,
          semantics.has_copies, semantics.has_noise_classes, semantics.no_data);
}

std::string contents_of(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) {
    // NFS remembers that a name was missing, even after another machine has made the file, until
    // its folder is opened. That folder may be new as well.
    const std::filesystem::path folder = std::filesystem::path(path).parent_path();
    for (const std::filesystem::path& stale : {folder.parent_path(), folder}) {
      if (DIR* opened = opendir(stale.c_str())) closedir(opened);
    }
    file.open(path, std::ios::binary);
  }
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return bytes.str();
}

}  // namespace cloudcut
