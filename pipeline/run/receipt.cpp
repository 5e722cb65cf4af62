#include <cloudcut/io/platform/output_file.hpp>
#include <cloudcut/io/platform/system.hpp>
#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/pipeline/run/receipt.hpp>

#include <fmt/core.h>

#include <filesystem>

namespace cloudcut {
namespace {

namespace fs = std::filesystem;

/// Part of the format of the state, so it does not follow the version of the program.
constexpr const char* kFingerprintSeed = "0.1.0";

/// An input also counts as changed when its inode has: tools can put the modification time back.
std::string stamp_of(const std::string& path, bool is_input) {
  const std::optional<FileStamp> stamp = file_stamp(path);
  if (!stamp) return "absent;";
  const FileStamp::Time changed = is_input ? stamp->changed : FileStamp::Time();
  return fmt::format("{} {}.{} {}.{};", stamp->size, stamp->modified.seconds,
                     stamp->modified.nanoseconds, changed.seconds, changed.nanoseconds);
}

std::string stamps_of(std::span<const std::string> outputs) {
  std::string stamps;
  for (const std::string& path : outputs) stamps += stamp_of(path, false);
  return stamps;
}

}  // namespace

std::string fingerprint_of(std::span<const Node> nodes) {
  std::string all = kFingerprintSeed;
  for (const Node& node : nodes) {
    Values options;
    for (const Option& option : node.stage->options) {
      const Value& value = node.settings.values().at(option.name);
      const bool is_default = value.variant() == parse_option(option, {}).variant();
      if (option.is_added && is_default) continue;
      options.set(option.name, value);
      if (!option.released_fallback.empty()) {
        const Value released = parse_option(option, {option.name, {option.released_fallback}});
        if (is_default) options.set(option.name, released);
        // The old spelling, if the user gives it, now means something else.
        if (value.variant() == released.variant()) options.set(option.name + " given", true);
      }
      std::vector<std::string> paths = paths_of(node, option);
      for (std::string& path : paths) {
        path = file_identity(path) + (option.kind == Kind::output_path ? "" : stamp_of(path, true));
      }
      if (!paths.empty()) options.set(option.name, std::move(paths));
    }
    all += node.stage->type + Archive::pack(node.inputs) + Archive::pack(options);
  }
  return digest(all);
}

std::string state_path(const std::string& output, std::string_view kind) {
  const std::size_t start = output.rfind('/', output.find("{name}")) + 1;
  return fs::path(output.substr(0, start)) / ".cloudcut" /
         fmt::format("{}.{}", digest(output.substr(start)), kind);
}

std::optional<Receipt> Receipt::load(const std::string& path) {
  Receipt receipt;
  if (!Archive::unpack(contents_of(path), receipt)) return std::nullopt;
  return receipt;
}

void Receipt::save(const std::string& path) {
  stamps = stamps_of(file.outputs);
  OutputFile state(path);
  state.append(Archive::pack(*this));
  state.commit();
}

bool Receipt::outputs_are_unchanged() const { return stamps == stamps_of(file.outputs); }

void discard(const std::string& path) {
  std::error_code ignored;
  fs::remove_all(path, ignored);
}

}  // namespace cloudcut
