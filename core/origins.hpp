// Which row of which file each row of a frame was, so that a writer can give back the bytes of what
// has not changed. Frame::take and concatenate keep track. An origin says where to look, and not
// that the values are still those of the file: the writer compares them.

#pragma once

#include <cloudcut/core/frame.hpp>

#include <memory>
#include <span>
#include <vector>

namespace cloudcut {

struct Origin {
  /// kNoIndex for a row that no file held as it is, such as the mean of a voxel.
  Index file = kNoIndex;
  Index row = kNoIndex;
};

class Origins {
 public:
  using File = std::shared_ptr<const FormatHeader>;

  /// All rows of one file, in order. `file` is what its reader keeps of it.
  Origins(File file, std::size_t rows) : files_{std::move(file)}, rows_in_order_(rows) {}
  Origins(std::vector<File> files, Buffer<Origin> listed)
      : files_(std::move(files)), listed_(std::move(listed)) {}

  /// At least one.
  std::span<const File> files() const { return files_; }
  /// Any row may be asked for.
  Origin of(std::size_t row) const {
    if (row < rows_in_order_) return {0, static_cast<Index>(row)};
    return row < listed_.size() ? listed_[row] : Origin();
  }

  std::shared_ptr<const Origins> take(std::span<const Index> rows) const;

 private:
  std::vector<File> files_;
  std::size_t rows_in_order_ = 0;
  Buffer<Origin> listed_;
};

/// Of the rows of these frames, one after another. Null if none of them has any.
std::shared_ptr<const Origins> join_origins(std::span<const Frame> frames);

}  // namespace cloudcut
