#pragma once

#include <cloudcut/datasets/datasets.hpp>

namespace cloudcut {

/// The street of street.hpp with a wire along it, one point thick, as a noisy classifier sees it.
///
/// Columns: x, y, z, scores (float32, for the ASPRS classes 1, 2, 5, 6, 11 and 14), classification
/// (uint8: the class of the highest score) and truth (uint8).
Frame generate_classified_street(const DatasetOptions& options);

}  // namespace cloudcut
