#include <cloudcut/io/graph_files.hpp>
#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut::read_graph_stage {
namespace {

void check(const Settings& settings) { require_graph_format(settings.text("path"), false); }

Frame run(StageContext& context) {
  Frame frame = std::move(context.input());
  frame.set_graph(std::make_shared<const Graph>(
      read_graph(context.settings.text("path"), frame.rows(), context.monitor)));
  return frame;
}

}  // namespace

Stage declare() {
  return {
      .type = "read_graph",
      .help =
          "Reads a graph over the rows from a file. Loops and repeated edges are left out, with a "
          "warning.",
      .options = {{.name = "path",
                   .kind = Kind::input_path,
                   .help = "An `.npz` with `edges` (E x 2, rows numbered from 0) and optional "
                           "`weights`, an `.npy` of edges, or a Matrix Market `.mtx`.",
                   .required = true}},
      .graph = GraphUse::makes,
      .sees_every_row = true,
      .check = check,
      .run = run,
  };
}

}  // namespace cloudcut::read_graph_stage
