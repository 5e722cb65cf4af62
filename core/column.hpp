#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>
#include <cloudcut/core/type.hpp>

#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cloudcut {

/// An immutable array of `width` values per row, row after row. Copies share the values.
class Column {
 public:
  template <class T>
  explicit Column(Buffer<T> values, std::size_t width = 1)
      : type_(type_of<T>()), width_(width), rows_(count_rows(values.size(), width)) {
    const auto owner = std::make_shared<const Buffer<T>>(std::move(values));
    data_ = std::shared_ptr<const void>(owner, owner->data());
  }

  /// Numbers that someone else owns, such as a NumPy array, which `data` keeps alive.
  Column(Type type, std::shared_ptr<const void> data, std::size_t rows, std::size_t width)
      : type_(type), width_(width), rows_(rows), data_(std::move(data)) {}

  /// Row i reads dictionary[codes[i]], or is empty where the code is negative. The codes serve as
  /// labels as they are.
  static Column text(Buffer<std::int32_t> codes, std::vector<std::string> dictionary);

  Type type() const { return type_; }
  std::size_t rows() const { return rows_; }
  std::size_t width() const { return width_; }

  /// T must be the stored type, which is int32 for text. To get another type, keep as(type).
  template <class T>
  std::span<const T> values() const& {
    require_storage(type_of<T>());
    return {static_cast<const T*>(data_.get()), rows_ * width_};
  }
  template <class T>
  void values() const&& = delete;

  /// Calls visitor(values<T>()) with the stored type.
  template <class Visitor>
  decltype(auto) visit(const Visitor& visitor) const {
    return visit_type(type_, [&](auto zero) { return visitor(values<decltype(zero)>()); });
  }

  std::span<const std::byte> bytes() const {
    return {static_cast<const std::byte*>(data_.get()), rows_ * width_ * size_of(type_)};
  }

  /// Empty unless the column is text.
  std::span<const std::string> dictionary() const;

  /// These numbers in another type, shared if it is the same one. They are rounded to the nearest,
  /// ties to even. One that does not fit, or text, is a DataError that names the row.
  Column as(Type type) const;

  /// Row i of the result is row rows[i] of this column.
  Column take(std::span<const Index> rows) const;

 private:
  static std::size_t count_rows(std::size_t size, std::size_t width);
  void require_storage(Type type) const;

  Type type_;
  std::size_t width_;
  std::size_t rows_;
  std::shared_ptr<const void> data_;
  std::shared_ptr<const std::vector<std::string>> dictionary_;
};

}  // namespace cloudcut
