// A pipeline as its user wrote it, with vars and overrides applied but no stage consulted yet.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/pipeline/config/option.hpp>

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cloudcut {

inline constexpr int kConfigVersion = 1;
inline constexpr std::size_t kMaxStages = 1000;

struct StageConfig {
  std::string id;
  std::string type;
  std::vector<Argument> arguments{};
  /// The ids that it reads. None: the stage above.
  Argument input{};
  Location location{};
};

struct Config {
  /// Empty for a pipeline that comes from no file.
  std::string file;
  std::vector<StageConfig> stages;
  /// The entries of the key `tiles`.
  std::optional<std::vector<Argument>> tiles{};
};

/// Each assignment is NAME=VALUE, where NAME is a var, STAGE_ID.OPTION or tiles.OPTION. VALUE is
/// taken literally, unless it is a list in square brackets.
Config parse_config(std::string_view text, const std::string& file,
                    std::span<const std::string> assignments = {});

/// As parse_config, for a file in any common encoding.
Config load_config(const std::string& file, std::span<const std::string> assignments = {},
                   const Monitor& monitor = {});

}  // namespace cloudcut
