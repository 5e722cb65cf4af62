#include <cloudcut/stages/tiled/streamings.hpp>

namespace cloudcut::tiled {
namespace {

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  if (settings.text("evidence") == "scribbles") return "its colour model learns from all scribbles";
  return unless_without_regions(settings);
}

double working_bytes(const Settings& /*settings*/, const Frame& /*pattern*/, double edges) {
  return 50 + 36 * edges;
}

}  // namespace

std::string unless_without_regions(const Settings& settings) {
  return settings.has("regions") ? "one of its `regions` may span them all" : "";
}

const Streaming kMincut{.obstacle = obstacle, .working_bytes = working_bytes};

}  // namespace cloudcut::tiled
