#pragma once

#include <cloudcut/api/launch.hpp>
#include <cloudcut/pipeline/config/config.hpp>

#include <string>
#include <vector>

namespace cloudcut::app {

/// What the user asked for. Each command reads the fields that its flags fill.
struct Request {
  /// "run", "validate", "stages", a shortcut's name, or "print" for --help and --version.
  std::string command;
  /// The pipeline file, the stage type, or the text to print.
  std::string subject;
  std::vector<std::string> assignments;
  /// The pipeline that a shortcut stands for.
  Config shortcut;
  RunOptions options;
  bool quiet = false;
  bool print_config = false;
  bool json = false;
  bool markdown = false;
  bool schema = false;
};

/// A wrong command line is a ConfigError.
Request parse_command_line(std::vector<std::string> words);

}  // namespace cloudcut::app
