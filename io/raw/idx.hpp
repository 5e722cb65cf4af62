// IDX, the format of MNIST: one big-endian array of any rank, whose first axis is the rows.

#pragma once

#include <cloudcut/io/format.hpp>

namespace cloudcut::idx {

/// An array of rank 1 is `label`, and any other is `features`. Features get their labels from the
/// file beside them whose name has "labels" and "idx1" for "images" and "idx3", if there is one.
std::unique_ptr<Reader> open(const std::string& path, const ReadOptions& options);

/// The labels if the file's name holds "idx1" or there is nothing else, and otherwise the features.
void write(const Frame& frame, OutputFile& file, const WriteOptions& options);

}  // namespace cloudcut::idx
