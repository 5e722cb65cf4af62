#pragma once

#include <cloudcut/solvers/learning/features.hpp>

namespace cloudcut::table_features_stage {

/// Whether to standardize. The features' ranges tell, unless the labelled rows clearly find
/// neighbours of their own class more often the other way. `classes` may be empty; -1 is unknown.
bool units_differ(const Features& features, std::span<const std::int32_t> classes);

}  // namespace cloudcut::table_features_stage
