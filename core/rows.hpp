#pragma once

#include <cstddef>

namespace cloudcut {

/// Rows or items [begin, end).
struct Rows {
  std::size_t begin = 0;
  std::size_t end = 0;

  std::size_t size() const { return end - begin; }
};

}  // namespace cloudcut
