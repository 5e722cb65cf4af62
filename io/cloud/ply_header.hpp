#pragma once

#include <cloudcut/io/cloud/element.hpp>
#include <cloudcut/io/cloud/header.hpp>
#include <cloudcut/io/options.hpp>

namespace cloudcut::cloud {

struct PlyHeader {
  Storage storage = Storage::binary;
  std::vector<Element> elements{};
  Remarks remarks{};
  /// Other programs' `comment` and `obj_info` lines, whole.
  std::vector<std::string> comments{};
  /// Of an organized cloud, as `obj_info num_rows` and `num_cols` give it, or else zeros.
  std::size_t height = 0;
  std::size_t width = 0;
};

/// Leaves `lines` after the header.
PlyHeader parse_ply_header(Lines& lines, const Monitor& monitor);

std::string format_ply_header(const PlyHeader& header);

/// Fills the elements of a binary file, whose header ends at `offset`.
void read_ply_binary(const InputFile& file, std::uint64_t offset, PlyHeader& header,
                     const Monitor& monitor);

}  // namespace cloudcut::cloud
