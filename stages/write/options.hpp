#pragma once

#include <cloudcut/io/options.hpp>
#include <cloudcut/pipeline/config/settings.hpp>

namespace cloudcut::write_stage {

WriteOptions write_options(const Settings& settings);

/// The name of the format in which the stage writes this file.
std::string format_of(const Settings& settings, const std::string& path);

}  // namespace cloudcut::write_stage
