// The scratch files of a survey: a frame's columns and any other arrays, read back by ranges.

#pragma once

#include <cloudcut/core/rows.hpp>
#include <cloudcut/pipeline/run/archive.hpp>

#include <algorithm>
#include <fstream>

namespace cloudcut::tiles {

/// The disk failed the scratch files. The run can resume once that is mended.
class ScratchError : public DataError {
 public:
  using DataError::DataError;
};

/// Appears whole on commit(). Unlike an OutputFile it does not wait for the disk, which most
/// scratch files never need to reach. has_survived deals with what a power cut then leaves.
class ScratchFile {
 public:
  explicit ScratchFile(std::string path);
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  std::uint64_t size() const { return size_; }
  /// Of the bytes so far, as 64-bit words.
  std::uint64_t sum() const { return sum_; }
  void append(std::span<const std::byte> bytes);
  void append(std::string_view text) { append(std::as_bytes(std::span(text))); }
  void commit();

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  std::string temporary_;
  std::ofstream stream_;
  std::uint64_t size_ = 0;
  std::uint64_t sum_ = 0;
};

std::size_t total_of(std::span<const Rows> ranges);

/// What a table holds, stored at its end.
struct Contents {
  struct Entry {
    std::string name;
    std::uint64_t offset;
    std::size_t count;
    std::size_t item_bytes;
    Type type = Type::uint8;
    std::vector<std::string> dictionary{};

    void archive(Archive& a) { a(name, offset, count, item_bytes, type, dictionary); }
  };
  std::vector<Entry> columns;
  std::vector<Entry> arrays;
  std::size_t rows = 0;
  /// As much of the metadata as concatenate() looks at.
  std::string path;
  std::string crs;
  bool has_header = false;
  Values notes;

  void archive(Archive& a) { a(columns, arrays, rows, path, crs, has_header, notes); }
};

class TableWriter {
 public:
  explicit TableWriter(std::string path) : file_(std::move(path)) {}

  /// At most once.
  void add(const Frame& frame);
  /// A vector or span of plain structs or numbers.
  template <class Items>
  void add(std::string name, const Items& items) {
    contents_.arrays.push_back({std::move(name), file_.size(), items.size(), sizeof(items[0])});
    file_.append(std::as_bytes(std::span(items)));
  }
  Values& notes() { return contents_.notes; }
  void commit();

 private:
  ScratchFile file_;
  Contents contents_;
};

/// Keeps no file open, so that a unit can know thousands.
class Table {
 public:
  explicit Table(std::string path);

  std::size_t rows() const { return contents_.rows; }
  const Values& notes() const { return contents_.notes; }

  /// The ranges one after another.
  Frame frame(std::span<const Rows> ranges) const;
  Frame frame(Rows range) const { return frame({&range, 1}); }
  Frame frame() const { return frame({0, rows()}); }
  Column column(const std::string& name, std::span<const Rows> ranges) const;

  template <class T>
  Buffer<T> array(std::string_view name, std::span<const Rows> ranges) const {
    Buffer<T> items(total_of(ranges));
    read(find(contents_.arrays, name), ranges, std::as_writable_bytes(std::span(items)));
    return items;
  }
  template <class T>
  Buffer<T> array(std::string_view name) const {
    const Rows all{0, size(name)};
    return array<T>(name, {&all, 1});
  }
  std::size_t size(std::string_view array) const { return find(contents_.arrays, array).count; }

  bool has(std::string_view array) const {
    return std::ranges::count(contents_.arrays, array, &Entry::name) > 0;
  }

  /// Reads all of it, and throws a DataError unless it is as it was written.
  void verify() const;

 private:
  using Entry = Contents::Entry;

  const Entry& find(std::span<const Entry> entries, std::string_view name) const;
  void read(const Entry& entry, std::span<const Rows> ranges, std::span<std::byte> into) const;
  [[noreturn]] void throw_damaged() const;

  std::string path_;
  Contents contents_;
  /// Where the contents begin.
  std::uint64_t data_bytes_ = 0;
};

/// Appends a range, joined to the last if it begins where that ends.
void extend(std::vector<Rows>& ranges, Rows range);

/// The rows of a range as a frame of their own.
Frame slice(const Frame& frame, Rows range);

/// The frame with the columns, types and dictionaries of `pattern`, a row that has them all.
Frame conformed(Frame frame, const Frame& pattern);

/// Whether a run can go on from a folder of scratch files. A killed process harms none that it had
/// finished. A power cut may, so those from before this machine started are read and checked.
bool has_survived(const std::string& folder);

}  // namespace cloudcut::tiles
