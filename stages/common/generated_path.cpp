#include <cloudcut/datasets/datasets.hpp>
#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/stages/common/generated_path.hpp>
#include <cloudcut/stages/registry.hpp>

#include <sstream>

namespace cloudcut {
namespace {

const Stage& generator() { return find_stage(all_stages(), "generate"); }

Settings settings_of(const std::string& path) {
  std::vector<Argument> arguments;
  std::istringstream parts("dataset=" + path.substr(kGeneratedPrefix.size()));
  for (std::string part; std::getline(parts, part, ',');) {
    const std::size_t equals = part.find('=');
    if (equals == std::string::npos) {
      throw ConfigError({path}, "options follow the dataset as in generate:street,rows=1000");
    }
    arguments.push_back({part.substr(0, equals), {part.substr(equals + 1)}, false, {path}});
  }
  return configure(generator(), arguments);
}

}  // namespace

void check_generated_path(const std::string& path) { settings_of(path); }

bool generated_path_has_graph(const std::string& path) {
  return generator().graph_plan(settings_of(path)).use == GraphUse::may_make;
}

std::size_t generated_path_rows(const std::string& path) {
  const Settings settings = settings_of(path);
  return settings.has("rows") ? settings.integer("rows")
                              : datasets()[settings.choice<std::size_t>("dataset")].default_rows;
}

Frame read_generated_path(const std::string& path, const Monitor& monitor) {
  const Settings settings = settings_of(path);
  StageContext context{settings, {}, monitor};
  Frame frame = run_checked(generator(), context);
  frame.metadata().path = path;
  return frame;
}

}  // namespace cloudcut
