// The stages' declarations as text for people.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

#include <span>
#include <string>
#include <string_view>

namespace cloudcut::app {

inline constexpr std::size_t kPageWidth = 100;

/// Breaks text at spaces into lines of at most `width`, each after `indent`.
std::string wrap(std::string_view text, std::size_t width, std::string_view indent = "");

/// An option's help, with what it accepts, its unit and its default.
std::string option_help(const Option& option);

std::string reference_text(std::span<const Stage> stages);

/// The page docs/stages.md.
std::string reference_markdown(std::span<const Stage> stages);

/// A JSON Schema (draft 7, which editors know best) of pipeline files. It checks each stage on its
/// own; how stages connect, and what a var holds, is left to `cloudcut validate`.
std::string pipeline_schema(std::span<const Stage> stages);

}  // namespace cloudcut::app
