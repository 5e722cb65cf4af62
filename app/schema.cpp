#include "reference.hpp"
#include <cloudcut/pipeline/config/dag.hpp>

#include <nlohmann/json.hpp>

#include <cmath>

namespace cloudcut::app {
namespace {

using Json = nlohmann::ordered_json;

Json typed(const char* type) { return {{"type", type}}; }
Json defined(const std::string& name) { return {{"$ref", "#/definitions/" + name}}; }
Json any_of(std::vector<Json> choices) { return {{"anyOf", std::move(choices)}}; }
Json list_of(Json item) { return {{"type", "array"}, {"items", std::move(item)}}; }

Json number_in(const char* type, const Range& range) {
  Json number = typed(type);
  if (std::isfinite(range.low)) {
    number[range.excludes_low ? "exclusiveMinimum" : "minimum"] = range.low;
  }
  if (std::isfinite(range.high)) number["maximum"] = range.high;
  return any_of({number, defined("numeral"), defined("var")});
}

Json words_of(const Option& option) {
  Json words = option.words;
  for (const std::string& word : option.words) {
    if (word == "true" || word == "false") words.push_back(word == "true");
  }
  return {{"enum", words}};
}

Json values_of(const Option& option) {
  // clang-format off
  switch (option.kind) {
    case Kind::flag: return any_of({typed("boolean"), defined("var")});
    case Kind::integer: return number_in("integer", option.range);
    case Kind::number: return number_in("number", option.range);
    case Kind::choice: return defined("var");
    case Kind::numbers: return any_of({number_in("number", option.range), defined("numerals"),
                                       list_of(number_in("number", option.range))});
    case Kind::names:
    case Kind::input_paths: return defined("texts");
    case Kind::text:
    case Kind::column:
    case Kind::input_path:
    case Kind::output_path: break;
  }
  // clang-format on
  return defined("text");
}

Json option_schema(const Option& option) {
  std::vector<Json> choices = {values_of(option)};
  if (!option.words.empty()) choices.insert(choices.begin(), words_of(option));
  if (!option.required) choices.push_back(typed("null"));
  return {{"description", option_help(option)}, {"anyOf", choices}};
}

Json map_of(std::span<const Option> options, Json properties = Json::object()) {
  Json required = Json::array();
  for (const Option& option : options) {
    properties[option.name] = option_schema(option);
    if (option.required) required.push_back(option.name);
  }
  return {{"properties", properties}, {"required", required}, {"additionalProperties", false}};
}

Json described(const std::string& description, std::vector<Json> choices) {
  return {{"description", description}, {"anyOf", std::move(choices)}};
}

Json stage_schema(std::span<const Stage> stages) {
  std::vector<Json> types;
  Json cases = Json::array();
  for (const Stage& stage : stages) {
    types.push_back({{"const", stage.type}, {"description", stage.help}});
    const Json is_this = {{"properties", {{"type", {{"const", stage.type}}}}},
                          {"required", Json::array({"type"})}};
    const Json common = {{"type", true}, {"id", true}, {"input", true}};
    cases.push_back({{"if", is_this}, {"then", map_of(stage.options, common)}});
  }
  types.push_back(defined("var"));
  return {{"type", "object"},
          {"required", Json::array({"type"})},
          {"properties",
           {{"type", described("What the stage does.", types)},
            {"id", described("Its name; by default the type.", {defined("text")})},
            {"input", described("The id or ids that it reads; by default the stage above.",
                                {defined("texts"), typed("null")})}}},
          {"allOf", cases}};
}

Json matching(const std::string& pattern) { return {{"type", "string"}, {"pattern", pattern}}; }

Json definitions(std::span<const Stage> stages) {
  const std::string number = R"([-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)";
  return {{"var", matching(R"(\$\{[^}]+\})")},
          // A number may stand in quotes, and YAML 1.1 takes 1e-4 for text.
          {"numeral", matching("^" + number + "$")},
          {"numerals", matching("^" + number + "( *, *" + number + ")+$")},
          {"text", {{"type", Json::array({"string", "number", "boolean"})}}},
          {"texts", any_of({defined("text"), list_of(defined("text"))})},
          {"stage", stage_schema(stages)}};
}

}  // namespace

std::string pipeline_schema(std::span<const Stage> stages) {
  const Json vars = {{"description", "Values that ${name} stands for, and that --set changes."},
                     {"type", Json::array({"object", "null"})},
                     {"additionalProperties", any_of({defined("texts"), typed("null")})}};
  Json tile_keys = map_of(tile_options());
  tile_keys["type"] = "object";
  const Json tiles = described("Streams through the inputs as one survey.",
                               {tile_keys, typed("boolean"), defined("var"), typed("null")});
  Json stage_list = list_of(defined("stage"));
  stage_list["minItems"] = 1;
  stage_list["maxItems"] = kMaxStages;
  const Json schema = {{"$schema", "http://json-schema.org/draft-07/schema#"},
                       {"title", "cloudcut pipeline"},
                       {"type", "object"},
                       {"properties",
                        {{"version", {{"const", kConfigVersion}}},
                         {"vars", vars},
                         {"tiles", tiles},
                         {"stages", stage_list}}},
                       {"required", Json::array({"stages"})},
                       {"additionalProperties", false},
                       {"definitions", definitions(stages)}};
  return schema.dump(2) + '\n';
}

}  // namespace cloudcut::app
