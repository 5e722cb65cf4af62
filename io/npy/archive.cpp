#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/npy/archive.hpp>

#include <fmt/core.h>

namespace cloudcut::npy {
namespace {

constexpr std::string_view kSuffix = ".npy";

/// Calls work(header, source) with the source at the array's first value.
template <class Work>
auto with_array(const InputFile& file, const std::string& name, const ZipMember& member,
                const Work& work) {
  try {
    if (member.deflated) require_within(member.size, kMaxDecompressedBytes, "inflated bytes");
    ZipStream stream(file, member);
    const Source source = [&](std::span<std::byte> into) { stream.read(into); };
    return work(read_array_header(source, member.size), source);
  } catch (const DataError& error) {
    const std::string& place = error.location().place;
    throw DataError(
        {file.path(), fmt::format("array '{}'{}{}", name, place.empty() ? "" : ", ", place)},
        error.cause());
  }
}

}  // namespace

Archive::Archive(const std::string& path) : file_(path) {
  const std::vector<ZipMember> members = list_zip(file_);
  require_within(members.size(), kMaxColumns, "arrays");
  for (const ZipMember& member : members) {
    std::string name = to_valid_utf8(member.name);
    if (!name.ends_with(kSuffix)) {
      other_members_.push_back(name);
      continue;
    }
    name.resize(name.size() - kSuffix.size());
    const auto keep_header = [](const ArrayHeader& header, const Source&) { return header; };
    arrays_.push_back({name, with_array(file_, name, member, keep_header), member});
  }
}

const ArchivedArray* Archive::find(std::string_view name) const {
  const auto array = std::ranges::find(arrays_, name, &ArchivedArray::name);
  return array == arrays_.end() ? nullptr : &*array;
}

std::vector<NamedColumn> Archive::read(const ArchivedArray& array, const Monitor& monitor) const {
  return with_array(file_, array.name, array.member,
                    [&](const ArrayHeader& header, const Source& source) {
                      return read_array(header, source, monitor);
                    });
}

Sink begin_array(ZipWriter& zip, const std::string& name) {
  zip.begin_member(name + std::string(kSuffix));
  return [&zip](std::span<const std::byte> bytes) { zip.append(bytes); };
}

void reject_array(std::string_view name, const std::string& cause) {
  throw DataError({"", fmt::format("array '{}'", name)}, cause);
}

}  // namespace cloudcut::npy
