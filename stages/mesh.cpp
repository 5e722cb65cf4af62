#include <cloudcut/graph/mesh.hpp>
#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut::mesh_stage {
namespace {

Frame run(StageContext& context) {
  Frame& frame = context.input();
  const auto& faces = frame.metadata().faces;
  if (!faces) {
    throw DataError({frame.metadata().path}, "there are no faces; use `knn` for bare points");
  }
  frame.set_graph(std::make_shared<Graph>(mesh_graph(*faces, frame.rows(), context.monitor)));
  return std::move(frame);
}

}  // namespace

Stage declare() {
  return {
      .type = "mesh",
      .help = "Links the vertices of a mesh along the sides of its faces. Every weight is 1.",
      .graph = GraphUse::makes,
      .sees_every_row = true,
      .run = run,
  };
}

}  // namespace cloudcut::mesh_stage
