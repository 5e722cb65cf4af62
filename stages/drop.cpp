#include <cloudcut/core/roles.hpp>
#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut::drop_stage {
namespace {

Frame run(StageContext& context) {
  Frame& frame = context.input();
  std::vector<std::string> names = context.settings.texts("columns");
  for (const std::string& name : names) frame.at(name);
  for (std::string& name : names) name = own_name(frame, name);
  for (const std::string& name : names) frame.remove(name);
  return std::move(frame);
}

}  // namespace

Stage declare() {
  return {
      .type = "drop",
      .help = "Removes columns, such as those that only served to build a graph.",
      .options = {{.name = "columns",
                   .kind = Kind::names,
                   .help = "The columns to remove.",
                   .required = true}},
      .tiling = Tiling::rows,
      .sees_every_row = true,
      .run = run,
  };
}

}  // namespace cloudcut::drop_stage
