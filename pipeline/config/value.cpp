#include <cloudcut/pipeline/config/value.hpp>

#include <stdexcept>

namespace cloudcut {

void Values::set(std::string_view name, Value value) {
  for (Entry& entry : entries_) {
    if (entry.first == name) {
      entry.second = std::move(value);
      return;
    }
  }
  entries_.emplace_back(name, std::move(value));
}

const Value* Values::find(std::string_view name) const {
  for (const Entry& entry : entries_) {
    if (entry.first == name) return &entry.second;
  }
  return nullptr;
}

const Value& Values::at(std::string_view name) const {
  if (const Value* value = find(name)) return *value;
  throw std::logic_error("no value is named " + std::string(name));
}

}  // namespace cloudcut
