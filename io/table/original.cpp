#include <cloudcut/core/names.hpp>
#include <cloudcut/io/table/original.hpp>

namespace cloudcut::text {

std::vector<const Original*> originals_in(const Frame& frame) {
  std::vector<const Original*> originals;
  if (const Origins* origins = frame.metadata().origins.get()) {
    for (const Origins::File& file : origins->files()) {
      originals.push_back(dynamic_cast<const Original*>(file.get()));
    }
  }
  return originals;
}

std::vector<Index> fields_named(std::span<const std::string> names, const Original& original) {
  std::unordered_map<std::string, Index> exact, folded;
  for (Index f = 0; f < original.fields.size(); ++f) {
    exact.emplace(original.fields[f].name, f);
    folded.emplace(lowercase(original.fields[f].name), f);
  }
  std::vector<Index> fields;
  for (const std::string& name : names) {
    const auto same = exact.find(name);
    const auto like = folded.find(lowercase(name));
    fields.push_back(same != exact.end()    ? same->second
                     : like != folded.end() ? like->second
                                            : kNoIndex);
  }
  return fields;
}

void require_no_stray_words(const Frame& frame) {
  for (const Original* original : originals_in(frame)) {
    if (original == nullptr) continue;
    for (const Field& field : original->fields) {
      const Column* column = field.stray_word != nullptr ? frame.find(field.name) : nullptr;
      if (column != nullptr && column->type() == Type::text) {
        original->source.fail(field.stray_word, field.complaint);
      }
    }
  }
}

}  // namespace cloudcut::text
