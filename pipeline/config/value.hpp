#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace cloudcut {

/// Numbers by name, in the order given, such as a score for each class.
using NamedNumbers = std::vector<std::pair<std::string, double>>;

/// The value of an option or of a summary key. The default one is null.
class Value {
 public:
  using Variant = std::variant<std::monostate, bool, std::int64_t, double, std::string,
                               std::vector<std::int64_t>, std::vector<double>,
                               std::vector<std::string>, NamedNumbers>;

  Value() = default;
  Value(bool flag) : variant_(flag) {}
  template <std::integral T>
  Value(T integer) : variant_(static_cast<std::int64_t>(integer)) {}
  Value(double number) : variant_(number) {}
  Value(std::optional<double> number) : variant_(number ? Variant(*number) : Variant()) {}
  Value(std::string text) : variant_(std::move(text)) {}
  Value(std::string_view text) : variant_(std::string(text)) {}
  Value(const char* text) : variant_(std::string(text)) {}
  Value(std::vector<std::int64_t> integers) : variant_(std::move(integers)) {}
  Value(std::vector<double> numbers) : variant_(std::move(numbers)) {}
  Value(std::vector<std::string> texts) : variant_(std::move(texts)) {}
  Value(NamedNumbers numbers) : variant_(std::move(numbers)) {}

  bool is_null() const { return is<std::monostate>(); }
  template <class T>
  bool is() const {
    return std::holds_alternative<T>(variant_);
  }
  template <class T>
  const T& as() const {
    return std::get<T>(variant_);
  }
  const Variant& variant() const { return variant_; }

 private:
  Variant variant_;
};

/// Values by name, in the order in which they were first set.
class Values {
 public:
  using Entry = std::pair<std::string, Value>;

  void set(std::string_view name, Value value);
  /// Null if the name was never set.
  const Value* find(std::string_view name) const;
  /// A name that was never set is a std::logic_error.
  const Value& at(std::string_view name) const;

  auto begin() const { return entries_.begin(); }
  auto end() const { return entries_.end(); }

 private:
  std::vector<Entry> entries_;
};

}  // namespace cloudcut
