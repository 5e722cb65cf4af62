#include <cloudcut/io/graph_files.hpp>
#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut::write_graph_stage {
namespace {

void check(const Settings& settings) { require_graph_format(settings.text("path"), true); }

Frame run(StageContext& context) {
  const Graph& graph = *context.input().graph();
  write_graph(graph, context.settings.text("path"), context.monitor);
  context.summary.set("edges", graph.edge_count());
  return std::move(context.input());
}

}  // namespace

Stage declare() {
  return {
      .type = "write_graph",
      .help = "Writes the graph to a file, each edge once.",
      .options = {{.name = "path",
                   .kind = Kind::output_path,
                   .help =
                       "An `.npz`, which gets `edges` (E x 2, rows numbered from 0) and, unless "
                       "all are 1, `weights`; or a Matrix Market `.mtx`.",
                   .required = true}},
      .graph = GraphUse::needs,
      .sees_every_row = true,
      .check = check,
      .run = run,
  };
}

}  // namespace cloudcut::write_graph_stage
