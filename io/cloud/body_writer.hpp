#pragma once

#include <cloudcut/io/cloud/element.hpp>
#include <cloudcut/io/options.hpp>
#include <cloudcut/io/platform/output_file.hpp>

namespace cloudcut::cloud {

/// Appends the rows as text, with the fewest digits that give each number back, or as binary.
/// PCL's own writers take only a file's name, one byte order and one precision for all fields.
void write_body(const Element& element, OutputFile& file, const WriteOptions& options);

}  // namespace cloudcut::cloud
