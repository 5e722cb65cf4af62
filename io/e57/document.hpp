// What the XML of an E57 file says of its scans.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/io/common/pose.hpp>

#include <cstdint>
#include <string>
#include <vector>

namespace cloudcut::e57 {

/// One value of each record, and one stream of the scan's packets.
struct Field {
  enum class Kind { integer, scaled, real, text };

  /// Such as "colorRed" or "nor:normalX". Those of nested fields are joined by '/'.
  std::string name;
  Kind kind = Kind::text;
  /// Of each value. An integer that can have only one value takes none.
  unsigned bits = 0;
  /// An integer is stored as its distance from `minimum`. A scaled one then stands for itself times
  /// `scale`, plus `offset`.
  std::int64_t minimum = 0;
  std::int64_t maximum = 0;
  double scale = 1;
  double offset = 0;
  /// The most that it says that it holds, or infinity.
  double highest = 0;
};

struct Scan {
  /// Its place in the file, from 0.
  std::size_t number = 0;
  /// The physical offset of its packets' section.
  std::uint64_t section = 0;
  std::uint64_t records = 0;
  std::vector<Field> fields{};
  Pose pose{};
  /// The brightest red that its camera gives, or 0 if it does not say.
  double colour_limit = 0;

  Location location() const { return {"", "scan " + std::to_string(number)}; }
};

struct Document {
  /// Those that have records, or if none has, the first.
  std::vector<Scan> scans;
  std::string crs;
};

Document parse_document(std::string xml, const Monitor& monitor);

}  // namespace cloudcut::e57
