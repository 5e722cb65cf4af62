#include <cloudcut/io/platform/system.hpp>
#include <cloudcut/pipeline/run/summary.hpp>
#include <cloudcut/pipeline/run/work.hpp>

#include <nlohmann/json.hpp>

namespace cloudcut {
namespace {

using Json = nlohmann::ordered_json;

struct ToJson {
  Json operator()(std::monostate /*null*/) const { return nullptr; }
  Json operator()(const NamedNumbers& numbers) const {
    Json object = Json::object();
    for (const auto& [name, number] : numbers) object[name] = number;
    return object;
  }
  template <class T>
  Json operator()(const T& value) const {
    return value;
  }
};

Json with_values(Json object, const Values& values) {
  for (const auto& [name, value] : values) object[name] = std::visit(ToJson(), value.variant());
  return object;
}

Json file_json(const FileRecord& file) {
  constexpr const char* kStatusNames[] = {"done", "skipped", "failed", "pending"};
  Json entry = {{"file", file.file},
                {"status", kStatusNames[static_cast<int>(file.status)]},
                {"outputs", file.outputs},
                {"seconds", file.seconds}};
  if (!file.error.empty()) entry["error"] = file.error;
  return entry;
}

}  // namespace

std::string summary_json(const Dag& dag, const RunResult& result) {
  Json summary = {{"version", kSummaryVersion},
                  {"status", result.failure ? "failed" : "done"},
                  {"seconds", result.seconds},
                  {"peak_memory_bytes", peak_memory_bytes()},
                  {"config", {{"version", kConfigVersion}}}};
  if (result.failure) summary["error"] = message_of(result.failure);
  if (dag.tiles || result.tiles > 0) {
    summary["tiles"] = result.tiles;
    summary["tile_error_bound"] = std::visit(ToJson(), Value(result.tile_error_bound).variant());
  }
  if (dag.tiles) summary["config"]["tiles"] = with_values(Json::object(), dag.tiles->keys());
  for (const Node& node : dag.nodes) {
    summary["config"]["stages"].push_back(with_values(Json::object(), resolved_keys(dag, node)));
  }
  for (const FileRecord& file : result.files) summary["files"].push_back(file_json(file));
  summary["stages"] = Json::array();
  for (const StageRecord& record : result.stages) {
    Json entry = {{"id", record.id}, {"type", record.type}};
    if (!record.file.empty()) entry["file"] = record.file;
    entry["rows"] = record.rows;
    entry["seconds"] = record.seconds;
    entry = with_values(std::move(entry), record.keys);
    if (!record.warnings.empty()) entry["warnings"] = record.warnings;
    summary["stages"].push_back(std::move(entry));
  }
  return summary.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace cloudcut
