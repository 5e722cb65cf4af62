// Commands that stand for a short pipeline, with its stages' options as flags.

#pragma once

#include <cloudcut/pipeline/config/config.hpp>
#include <cloudcut/pipeline/config/stage.hpp>

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cloudcut::app {

/// An option that a shortcut sets otherwise than its stage does.
struct Preset {
  std::string stage;
  std::string option;
  /// A value, or for a hidden option the name of a flag to follow.
  std::string value;
  /// It then has no flag of its own.
  bool hidden = false;
  /// If the followed flag is left out, its default is followed, unless this other flag is given.
  std::string follows_default_unless{};
};

/// A stage that a flag of its name adds after `read`. It works on the `column` of the shortcut's
/// own stage and writes its `output`, from where that stage goes on.
struct Prelude {
  std::string stage;
  std::string help;
  /// What else it changes, unless the user says otherwise.
  std::vector<Preset> presets{};
  /// With it, several inputs are one survey.
  bool joins_inputs = false;
};

struct Shortcut {
  std::string name;
  std::string help;
  /// The types of its stages, each reading the one before.
  std::vector<std::string> stages;
  std::vector<Preset> presets{};
  /// Whether a folder or a glob is one survey, which goes in tiles, and not a batch.
  bool joins_inputs = false;
  std::optional<Prelude> prelude{};
  /// For one that writes pictures: what each is called where OUT is a folder.
  std::string picture_name{};
};

std::span<const Shortcut> shortcuts();

/// One option of one of a shortcut's stages.
struct Flag {
  /// Such as "--max-distance", or IN and OUT for the paths.
  std::string name;
  const Stage* stage;
  /// With a preset as its default.
  Option option;
  std::optional<std::string> value{};
};

/// Where two stages have an option of one name, the stage that names the shortcut keeps it, then
/// the earlier one. The other gets a prefix: --output-format, --knn-columns.
std::vector<Flag> flags_of(const Shortcut& shortcut);

/// Its `tiles` are set, with no entries, if the inputs must be joined.
Config config_of(const Shortcut& shortcut, std::span<const Flag> flags, bool has_prelude);

}  // namespace cloudcut::app
