#include <cloudcut/core/error.hpp>
#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/pipeline/config/virtual_cloud.hpp>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <filesystem>
#include <fstream>

namespace cloudcut {
namespace {

/// Null unless `object` is one, and has that key.
const nlohmann::json& member_of(const nlohmann::json& object, const char* key) {
  static const nlohmann::json kNull;
  const auto found = object.find(key);
  return found != object.end() ? *found : kNull;
}

bool has_role(const nlohmann::json& asset, std::string_view role) {
  const nlohmann::json& roles = member_of(asset, "roles");
  return std::any_of(roles.begin(), roles.end(), [&](const nlohmann::json& other) {
    return other.is_string() && other.get_ref<const std::string&>() == role;
  });
}

/// Of the asset that has the role or the name "data", or else of the only one. Empty if none.
std::string data_href(const nlohmann::json& item) {
  const nlohmann::json& assets = member_of(item, "assets");
  const nlohmann::json* data = &member_of(assets, "data");
  for (const nlohmann::json& asset : assets) {
    const bool is_only = assets.size() == 1 && !has_role(asset, "overview");
    if (data->is_null() && (is_only || has_role(asset, "data"))) data = &asset;
  }
  const nlohmann::json& href = member_of(*data, "href");
  return href.is_string() ? href.get<std::string>() : "";
}

}  // namespace

std::vector<std::string> files_of_virtual_cloud(const std::string& path) {
  require_readable(path);
  nlohmann::json collection;
  try {
    collection = nlohmann::json::parse(std::ifstream(path));
  } catch (const nlohmann::json::exception& error) {
    const std::string_view cause = error.what();
    throw ConfigError({path}, fmt::format("a virtual point cloud is JSON, and this is not:{}",
                                          cause.substr(cause.find(']') + 1)));
  }
  const nlohmann::json& items = member_of(collection, "features");
  if (!items.is_array() || items.empty())
    throw ConfigError({path}, "it lists no files under `features`");

  std::vector<std::string> files;
  for (const nlohmann::json& item : items) {
    const Location location{path, fmt::format("item {}", files.size() + 1)};
    std::string href = data_href(item);
    if (href.empty()) throw ConfigError(location, "it has no data asset with an `href`");
    if (href.find("://") != std::string::npos) {
      throw ConfigError(location,
                        fmt::format("{} is a URL, and only local files are read; download "
                                    "it, and give its path from the .vpc",
                                    href));
    }
    try {
      href = native_path(href);
    } catch (const ConfigError& error) {
      throw ConfigError(location, error.what());
    }
    if (href.starts_with("./")) href.erase(0, href.find_first_not_of('/', 1));
    const std::string file = std::filesystem::path(path).parent_path() / href;
    // No file that is listed may pass for a generated dataset.
    files.push_back(file.starts_with(kGeneratedPrefix) ? "./" + file : file);
  }
  return files;
}

}  // namespace cloudcut
