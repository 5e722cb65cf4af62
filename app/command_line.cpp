#include "command_line.hpp"

#include "reference.hpp"
#include "shortcuts.hpp"
#include <cloudcut/core/names.hpp>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace cloudcut::app {
namespace {

constexpr int kMaxThreads = 1024;
constexpr std::size_t kHelpColumn = 30;

/// Wraps descriptions, which CLI11 leaves on one line.
class HelpFormatter final : public CLI::Formatter {
 public:
  HelpFormatter() { column_width(kHelpColumn); }

  std::string make_option_desc(const CLI::Option* option) const override {
    return wrap(option->get_description(), kPageWidth - kHelpColumn);
  }
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_option_text().empty() ? "" : " " + option->get_option_text();
  }
};

void add_pipeline_file(CLI::App& command, Request& request) {
  command.add_option("CONFIG", request.subject, "The pipeline file.")->required();
  command.add_option("--set", request.assignments, "Sets a var, or STAGE_ID.OPTION. May repeat.")
      ->option_text("NAME=VALUE")
      ->allow_extra_args(false)
      ->take_all();
}

void add_run_flags(CLI::App& command, Request& request) {
  command
      .add_option("--threads", request.options.threads,
                  "How many threads to use. Default: all cores.")
      ->option_text("N")
      ->check(CLI::Range(1, kMaxThreads));
  command.add_option("--summary", request.options.summary, "Writes each stage's time and results.")
      ->option_text("FILE.json");
  command
      .add_option("--report", request.options.report, "Writes a page that shows what the run did.")
      ->option_text("FILE.html");
  RunOptions& options = request.options;
  const auto set_memory = [&](const std::string& text) { options.memory = parse_memory(text); };
  const auto set_shard = [&](const std::string& text) { options.shard = parse_shard(text); };
  command
      .add_option_function<std::string>("--memory", set_memory,
                                        "The memory to stay within, such as 2G. What needs more "
                                        "goes in tiles. Default: what the machine allows.")
      ->option_text("SIZE");
  command.add_flag("--resume", options.resume, "Redoes only what is missing, failed or changed.");
  command.add_option_function<std::string>("--shard", set_shard, "Does part I of N, from 1.")
      ->option_text("I/N");
  command.add_flag("-q,--quiet", request.quiet, "Prints only warnings and errors.");
}

void add_tile_flags(CLI::App& command, std::optional<std::vector<Argument>>& tiles) {
  const auto turn_on = [&tiles]() -> auto& { return tiles ? *tiles : tiles.emplace(); };
  const std::string group = "Tiles";
  command
      .add_flag_callback(
          "--tiles", turn_on,
          "Streams the inputs as one survey, with no seams between them. The flags below imply it.")
      ->group(group);
  for (const Option& option : tile_options()) {
    const std::string flag = "--tile-" + option.name;
    const auto store = [=](const std::string& value) {
      turn_on().push_back({option.name, {value}, false, {flag}});
    };
    command.add_option_function<std::string>(flag, store, option_help(option))
        ->option_text("VALUE")
        ->group(group);
  }
}

void add_stage_flag(CLI::App& command, Flag& flag) {
  const Option& option = flag.option;
  const auto store = [&flag](const std::string& value) { flag.value = value; };
  if (!flag.name.starts_with("--")) {
    command.add_option_function<std::string>(flag.name, store, option.help)->required();
    return;
  }
  const std::string group = "Options of " + flag.stage->type;
  if (option.kind == Kind::flag) {
    const std::string opposite = option.fallback == "true" ? ",!--no" + flag.name.substr(1) : "";
    const auto set = [&flag](std::int64_t count) { flag.value = count > 0 ? "true" : "false"; };
    command.add_flag_function(flag.name + opposite, set, option.help)->group(group);
    return;
  }
  const std::string letter = flag.name.size() == 3 ? flag.name.substr(1) + "," : "";
  command.add_option_function<std::string>(letter + flag.name, store, option_help(option))
      ->option_text("VALUE")
      ->group(group);
}

/// Names the first word that no flag or argument took, with the nearest right one.
void reject_extras(const CLI::App& app) {
  const CLI::App& command = app.get_subcommands().empty() ? app : *app.get_subcommands().front();
  std::vector<std::string> extras = app.remaining(true);
  std::erase(extras, "--");
  if (extras.empty()) return;

  const std::string word = extras[0].substr(0, extras[0].find('='));
  std::vector<std::string> known;
  if (word.starts_with('-')) {
    if (!app.remaining().empty() && &command != &app) {
      throw ConfigError(fmt::format("put {} after the command", word));
    }
    for (const CLI::Option* option : command.get_options()) {
      for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
    }
    throw ConfigError(
        fmt::format("{} has no flag {}; {}", command.get_name(), word, suggest(word, known)));
  }
  if (&command == &app) {
    for (const CLI::App* other : app.get_subcommands({})) known.push_back(other->get_name());
    throw ConfigError(fmt::format("there is no command '{}'; {}", word, suggest(word, known)));
  }
  throw ConfigError(
      fmt::format("'{}' is one argument too many for {}; put a glob, or a path with "
                  "spaces, in quotes",
                  extras[0], command.get_name()));
}

/// Lets --max_distance, as a pipeline file spells it, stand for --max-distance.
void dash_flag_names(std::vector<std::string>& words) {
  for (std::string& word : words) {
    if (word == "--") return;
    if (word.starts_with("--")) std::replace(word.begin(), std::ranges::find(word, '='), '_', '-');
  }
}

Request printing(std::string text) {
  Request request;
  request.command = "print";
  request.subject = std::move(text);
  return request;
}

}  // namespace

Request parse_command_line(std::vector<std::string> words) {
  Request request;
  CLI::App app("Regularizes values on the points of a cloud or the rows of a table.", "cloudcut");
  app.formatter(std::make_shared<HelpFormatter>());
  app.set_help_flag("-h,--help", "Prints this help.");
  app.set_version_flag("--version", "cloudcut " CLOUDCUT_VERSION)
      ->description("Prints the version.");
  app.allow_extras();
  app.require_subcommand(0, 1);
  app.option_defaults()->take_last();

  std::map<std::string, std::vector<Flag>> flags;
  std::optional<std::vector<Argument>> tiles;
  bool has_prelude = false;
  for (const Shortcut& shortcut : shortcuts()) {
    CLI::App& command = *app.add_subcommand(shortcut.name, shortcut.help);
    add_run_flags(command, request);
    if (shortcut.name == "info") {
      command.add_flag("--json", request.json, "Prints JSON.");
    } else {
      command.add_flag("--print-config", request.print_config,
                       "Prints the pipeline file that does the same, and runs nothing.");
      add_tile_flags(command, tiles);
    }
    if (const std::optional<Prelude>& prelude = shortcut.prelude) {
      command.add_flag("--" + prelude->stage, has_prelude, prelude->help);
    }
    for (Flag& flag : flags[shortcut.name] = flags_of(shortcut)) add_stage_flag(command, flag);
  }
  CLI::App& run = *app.add_subcommand("run", "Run a pipeline file");
  add_pipeline_file(run, request);
  add_run_flags(run, request);
  add_pipeline_file(*app.add_subcommand("validate", "Check a pipeline file without reading points"),
                    request);
  CLI::App& stages = *app.add_subcommand("stages", "Show the stages, their options and defaults");
  stages.add_option("TYPE", request.subject, "The one stage to show.");
  stages.add_flag("--markdown", request.markdown, "Prints the reference page.");
  stages.add_flag("--schema", request.schema, "Prints the JSON Schema of pipeline files.")
      ->excludes("TYPE", "--markdown");

  dash_flag_names(words);
  std::ranges::reverse(words);  // as CLI11 wants them
  try {
    app.parse(words);
  } catch (const CLI::CallForVersion& version) {
    return printing(fmt::format("{}\n", version.what()));
  } catch (const CLI::CallForHelp&) {
    return printing(app.help());
  } catch (const CLI::ParseError& error) {
    reject_extras(app);
    const auto given = app.get_subcommands();
    throw ConfigError(fmt::format("{}; see `cloudcut {}--help`", error.what(),
                                  given.empty() ? "" : given.front()->get_name() + " "));
  }
  reject_extras(app);
  if (app.get_subcommands().empty()) throw ConfigError("a command is needed\n\n" + app.help());

  request.command = app.get_subcommands().front()->get_name();
  for (const Shortcut& shortcut : shortcuts()) {
    if (shortcut.name == request.command)
      request.shortcut = config_of(shortcut, flags[shortcut.name], has_prelude);
  }
  if (tiles) request.shortcut.tiles = std::move(tiles);
  return request;
}

}  // namespace cloudcut::app
