// Whole files that may be gzipped.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/monitor.hpp>
#include <cloudcut/io/platform/output_file.hpp>

#include <functional>
#include <string>
#include <vector>

namespace cloudcut {

/// These extensions, and each of them followed by ".gz".
std::vector<std::string> with_gzip(std::vector<std::string> extensions);

/// All bytes of a file, expanded if they start as gzip does, whatever its name. An empty file is a
/// DataError. The result has room for a few more bytes.
Buffer<char> read_expanded(const std::string& path, const Monitor& monitor);

/// Appends the bytes of items [begin, end) to `out`.
using MakeBlock = std::function<void(std::size_t begin, std::size_t end, std::string& out)>;

/// Fills `file` with `head` and then `count` items of about `values` numbers each. Blocks of items
/// are made in parallel, and also gzipped if the file's name ends in .gz.
void write_blocks(OutputFile& file, std::string head, std::size_t count, std::size_t values,
                  const MakeBlock& make, const Monitor& monitor);

}  // namespace cloudcut
