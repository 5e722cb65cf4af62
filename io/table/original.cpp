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
