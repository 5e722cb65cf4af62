// LIBSVM and SVMlight: "label index:value index:value ..." on each line, with zeros left out.

#pragma once

#include <cloudcut/io/format.hpp>
#include <cloudcut/io/text/source.hpp>

namespace cloudcut::text {

/// Many such files are named .txt.
bool looks_like_libsvm(const Source& source);

/// The columns `features` (dense), `label`, and `qid` if the rows have one.
Frame read_libsvm(const Source& source);

std::unique_ptr<Reader> open_libsvm(const std::string& path, const ReadOptions& options);
void write_libsvm(const Frame& frame, OutputFile& file, const WriteOptions& options);

}  // namespace cloudcut::text
