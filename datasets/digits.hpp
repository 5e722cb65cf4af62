#pragma once

#include <cloudcut/datasets/datasets.hpp>

namespace cloudcut {

/// A stand-in for MNIST with its columns: `features` holds the 28 x 28 bytes of a seven-segment
/// digit of random size, slant and place, and `label` and `truth` both say which.
Frame generate_digits(const DatasetOptions& options);

}  // namespace cloudcut
