// The columns that a stage takes and gives, as far as its options tell.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut {

/// Those that an option names. None if it is left out, or if the stage has no such option.
std::vector<std::string> columns_named(const Settings& settings, std::string_view option);

/// Where a stage with a Yield puts it: in `output`, or else in the columns that it works on.
std::vector<std::string> result_columns(const Settings& settings);

/// Whether every number of the column is 0, as in a field of LAS that nobody has filled.
bool is_blank(const Column& column);

/// The options as the stage's `settle` fits them to this input, which may have no rows. It warns if
/// the result will replace a column that has nothing to do with it.
Settings settled(const Stage& stage, Settings settings, const Frame& input, const Monitor& monitor);

inline bool needs_settling(const Stage& stage) {
  return stage.settle != nullptr || stage.yields != Yield::nothing;
}

}  // namespace cloudcut
