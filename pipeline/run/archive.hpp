// Records on disk: the state that lets a run resume, what its units tell each other, and models.

#pragma once

#include <cloudcut/core/semantics.hpp>
#include <cloudcut/pipeline/run/observer.hpp>

#include <string>
#include <string_view>
#include <type_traits>

namespace cloudcut {

/// Raised whenever a record or a scratch file changes its layout or its meaning. State of another
/// version counts as absent, so its work is done again.
inline constexpr int kStateVersion = 1;

/// FNV-1a, as 16 hexadecimal digits.
std::string digest(std::string_view bytes);

/// Packs or unpacks. A struct takes part through `void archive(Archive& a) { a(members...); }`.
class Archive {
 public:
  /// The first line has the `format` with its version, by default that of the state, and a digest.
  template <class T>
  static std::string pack(T record, std::string_view format = {}) {
    Archive archive;
    archive(record);
    return seal(archive.bytes_, format);
  }
  /// False if the bytes are damaged, or of another version.
  template <class T>
  static bool unpack(std::string_view sealed, T& record, std::string_view format = {}) {
    Archive archive;
    if (!archive.unseal(sealed, format)) return false;
    archive(record);
    return true;
  }

  template <class... T>
  void operator()(T&... items) {
    (transfer(items), ...);
  }

 private:
  static std::string seal(std::string_view bytes, std::string_view format);
  bool unseal(std::string_view sealed, std::string_view format);
  void copy(void* item, std::size_t size);
  std::size_t count(std::size_t size);

  void transfer(Value& value);
  void transfer(Values& values);
  void transfer(StageRecord& record);
  void transfer(FileRecord& record);
  void transfer(NoData& entry);
  void transfer(Semantics& semantics);
  template <class T>
  void transfer(T& item) {
    if constexpr (requires { item.archive(*this); }) {
      item.archive(*this);
    } else if constexpr (requires { item.resize(0); }) {
      item.resize(count(item.size()));
      for (auto& element : item) transfer(element);
    } else if constexpr (requires { item.second; }) {
      (*this)(item.first, item.second);
    } else {
      static_assert(std::is_trivially_copyable_v<T>);
      copy(&item, sizeof item);
    }
  }

  std::string bytes_;
  std::size_t position_ = 0;
  bool is_reading_ = false;
};

/// Empty if the file cannot be read.
std::string contents_of(const std::string& path);

}  // namespace cloudcut
