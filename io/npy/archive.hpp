#pragma once

#include <cloudcut/io/npy/array.hpp>
#include <cloudcut/io/npy/zip.hpp>

#include <string>
#include <vector>

namespace cloudcut::npy {

struct ArchivedArray {
  std::string name;  ///< without ".npy"
  ArrayHeader header;
  ZipMember member;
};

/// An open .npz file. Errors name the array.
class Archive {
 public:
  explicit Archive(const std::string& path);

  std::span<const ArchivedArray> arrays() const { return arrays_; }
  /// Null if there is none of that name.
  const ArchivedArray* find(std::string_view name) const;
  /// Members that are not arrays.
  std::span<const std::string> other_members() const { return other_members_; }

  /// As read_array, from any thread.
  std::vector<NamedColumn> read(const ArchivedArray& array, const Monitor& monitor) const;

 private:
  InputFile file_;
  std::vector<ArchivedArray> arrays_;
  std::vector<std::string> other_members_;
};

/// Starts the member that holds the array `name`.
Sink begin_array(ZipWriter& zip, const std::string& name);

[[noreturn]] void reject_array(std::string_view name, const std::string& cause);

}  // namespace cloudcut::npy
