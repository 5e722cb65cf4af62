#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

#include <span>
#include <string>

namespace cloudcut::app {

/// A JSON Schema (draft 7, which editors know best) of pipeline files. It checks each stage on its
/// own; how stages connect, and what a var holds, is left to `cloudcut validate`.
std::string pipeline_schema(std::span<const Stage> stages);

}  // namespace cloudcut::app
