// What the stages that transform features share.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/learning/features.hpp>

namespace cloudcut {

/// The option `columns`.
Option feature_columns_option();
/// The option `output`. Since the result has a type and width of its own, stages set() it.
Option feature_output_option();

/// Text among the columns is a DataError.
Features features_named(const Frame& frame, std::span<const std::string> names);
/// The input's `columns`.
Features feature_columns(StageContext& context);

}  // namespace cloudcut
