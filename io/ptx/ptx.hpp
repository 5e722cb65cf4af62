// Leica's PTX: one or more scans as text. Each has ten lines of header, and then a line for every
// cell of its grid, column after column.
//
//   columns
//   rows
//   the scanner's position, and its three axes    four lines, which the matrix makes redundant
//   a 4 x 4 matrix for row vectors                four lines, of which the last is the translation
//   x y z intensity red green blue                0 0 0 where nothing came back

#pragma once

#include <cloudcut/io/format.hpp>

namespace cloudcut::ptx {

/// The returns of all scans, each moved by its scan's matrix, with the scan's number in `scan`.
std::unique_ptr<Reader> open(const std::string& path, const ReadOptions& options);

}  // namespace cloudcut::ptx
