#include <cloudcut/pipeline/tiles/scratch.hpp>

#include <fmt/core.h>

namespace cloudcut::tiles {
namespace {

template <class T>
std::optional<T> load(const std::string& path) {
  T record;
  if (!Archive::unpack(contents_of(path), record)) return std::nullopt;
  return record;
}

void write(const std::string& path, std::string_view bytes) {
  ScratchFile file(path);
  file.append(bytes);
  file.commit();
}

}  // namespace

std::string Scratch::folder_of(std::size_t node, std::string_view name) const {
  return fmt::format("{}/{} {}", folder, node, name);
}

std::string Scratch::path(std::size_t node, std::string_view name, std::uint64_t index) const {
  return fmt::format("{}/{}", folder_of(node, name), index);
}

std::optional<UnitRecord> Scratch::record(std::size_t node, const std::string& step,
                                          std::size_t index) const {
  return load<UnitRecord>(path(node, step + " done", index));
}

void Scratch::save(std::size_t node, const std::string& step, std::size_t index,
                   const UnitRecord& record) const {
  write(path(node, step + " done", index), Archive::pack(record));
}

const Layout* Scratch::find_layout() const {
  const std::lock_guard lock(mutex_);
  if (!layout_) layout_ = load<Layout>(path(source, "layout"));
  return layout_ ? &*layout_ : nullptr;
}

const Layout& Scratch::layout() const {
  if (const Layout* layout = find_layout()) return *layout;
  throw DataError({folder}, "the scratch files are gone; run again");
}

void Scratch::save(const Layout& layout) const {
  write(path(source, "layout"), Archive::pack(layout));
}

Frame Scratch::pattern() const {
  Frame frame = Table(path(source, "pattern")).frame();
  frame.metadata().semantics = semantics();
  return frame;
}

// A survey that an earlier release cut has none, and goes on as plain numbers.
std::shared_ptr<const Semantics> Scratch::semantics() const {
  const std::lock_guard lock(mutex_);
  if (!semantics_) {
    Semantics saved;
    const Table table(path(source, "pattern"));
    if (const Value* bytes = table.notes().find("semantics")) {
      Archive::unpack(bytes->as<std::string>(), saved);
    }
    semantics_ = std::make_shared<const Semantics>(std::move(saved));
  }
  return semantics_;
}

bool Scratch::may_have_copies() const {
  return Table(path(source, "pattern")).notes().find("overlaps") != nullptr;
}

void Scratch::save(const Frame& pattern, const Semantics& semantics) const {
  TableWriter table(path(source, "pattern"));
  table.add(pattern);
  Semantics in_tiles = semantics;
  if (std::exchange(in_tiles.has_copies, false)) table.notes().set("overlaps", true);
  table.notes().set("semantics", Archive::pack(std::move(in_tiles)));
  table.commit();
}

}  // namespace cloudcut::tiles
