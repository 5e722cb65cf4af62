// PCD and PLY. Each field, or property of a vertex, is a column of its own type. A packed `rgb` or
// `rgba` becomes `red`, `green`, `blue` and `alpha`; an organized cloud has a shape; a mesh has
// faces.
//
// PCL decodes binary records, once our own reading of the header has vouched for their sizes:
// left alone, it allocates whatever a header claims. Text bodies are parsed here, because PCL 1.13
// reads "abc" as 0, wraps 300 to 44 and zeroes a ragged row, and to check a cell is to parse it.

#pragma once

#include <cloudcut/io/format.hpp>

namespace cloudcut::cloud {

std::unique_ptr<Reader> open_pcd(const std::string& path, const ReadOptions& options);
std::unique_ptr<Reader> open_ply(const std::string& path, const ReadOptions& options);
void write_pcd(const Frame& frame, OutputFile& file, const WriteOptions& options);
void write_ply(const Frame& frame, OutputFile& file, const WriteOptions& options);

/// For a frame on its way to another format: names the elements of its PLY file that are lost.
void warn_of_ply_elements(const Frame& frame, const Monitor& monitor);

/// A ConfigError if the format of this name cannot be written with these options.
void check_options(std::string_view format, const WriteOptions& options);

}  // namespace cloudcut::cloud
