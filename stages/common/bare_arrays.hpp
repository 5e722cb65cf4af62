// How `read` made a cloud of numbers that had no names, so that `write` can give them back in the
// shape that they came in.

#pragma once

#include <cloudcut/core/frame.hpp>

namespace cloudcut {

struct BareArrays : FormatHeader {
  struct Array {
    /// As the reader calls it, such as `features`, `points` or `column_1`.
    std::string name;
    Type type;
    /// The columns that its values became.
    std::vector<std::string> parts;
  };

  std::string format;
  std::vector<Array> arrays;
};

}  // namespace cloudcut
