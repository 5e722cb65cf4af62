// LAS, LAZ and COPC. docs/las.md says what is read, written and kept.

#pragma once

#include <cloudcut/io/format.hpp>

namespace cloudcut::las {

/// Reads all three: the header tells whether the points are compressed.
std::unique_ptr<Reader> open_las(const std::string& path, const ReadOptions& options);

void write_las(const Frame& frame, OutputFile& file, const WriteOptions& options);
void write_laz(const Frame& frame, OutputFile& file, const WriteOptions& options);
void write_copc(const Frame& frame, OutputFile& file, const WriteOptions& options);

enum class Container { las, laz, copc };

/// Nothing for the name of any other format.
std::optional<Container> container_of(std::string_view format);

/// A ConfigError if the options contradict each other, or the format of that name.
void check_options(std::string_view format, const LasOptions& options);

}  // namespace cloudcut::las
