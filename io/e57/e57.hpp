// E57 (ASTM E2807), in which terrestrial scanners deliver. A file is pages with checksums. They
// hold one XML document, which lists the scans, and for each scan a section of packets, in which
// each field of the points is a stream of bits of its own.

#pragma once

#include <cloudcut/io/format.hpp>

namespace cloudcut::e57 {

/// The valid points of all scans, each moved by its scan's pose, with the scan's number in `scan`.
/// Any range of rows is read alone.
std::unique_ptr<Reader> open(const std::string& path, const ReadOptions& options);

}  // namespace cloudcut::e57
