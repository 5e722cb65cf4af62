#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/crs/proj.hpp>

#include <dlfcn.h>
#include <fmt/core.h>
#include <proj.h>
#include <proj_experimental.h>

#include <cstdlib>
#include <functional>
#include <map>
#include <memory>
#include <mutex>

namespace cloudcut::crs::proj {
namespace {

constexpr std::size_t kMostAnswers = 1024;

void* open_library() {
  constexpr int kFlags = RTLD_LAZY | RTLD_LOCAL;
  const char* chosen = std::getenv("CLOUDCUT_PROJ_LIBRARY");
  if (chosen != nullptr && *chosen != '\0') return dlopen(chosen, kFlags);
  // PROJ 9.1 and later, 9.0 and 8, and whichever has its headers installed.
  for (const char* name : {"libproj.so.25", "libproj.so.22", "libproj.so"}) {
    if (void* handle = dlopen(name, kFlags)) return handle;
  }
  return nullptr;
}

using Object = std::shared_ptr<PJ>;

/// Its members stand for the functions of their names.
struct Library {
  void* handle = open_library();
  bool is_complete = handle != nullptr;
  PJ_CONTEXT* context = nullptr;

#define CLOUDCUT_LOAD(name) decltype(&::name) name = load<decltype(&::name)>(#name)  // NOLINT
  CLOUDCUT_LOAD(proj_alter_name);
  CLOUDCUT_LOAD(proj_as_proj_string);
  CLOUDCUT_LOAD(proj_as_wkt);
  CLOUDCUT_LOAD(proj_context_create);
  CLOUDCUT_LOAD(proj_context_set_enable_network);
  CLOUDCUT_LOAD(proj_create);
  CLOUDCUT_LOAD(proj_crs_alter_cs_angular_unit);
  CLOUDCUT_LOAD(proj_crs_alter_cs_linear_unit);
  CLOUDCUT_LOAD(proj_destroy);
  CLOUDCUT_LOAD(proj_get_id_code);
  CLOUDCUT_LOAD(proj_get_name);
  CLOUDCUT_LOAD(proj_get_source_crs);
  CLOUDCUT_LOAD(proj_get_type);
  CLOUDCUT_LOAD(proj_identify);
  CLOUDCUT_LOAD(proj_is_equivalent_to_with_ctx);
  CLOUDCUT_LOAD(proj_list_destroy);
  CLOUDCUT_LOAD(proj_list_get);
  CLOUDCUT_LOAD(proj_list_get_count);
  CLOUDCUT_LOAD(proj_log_func);
  CLOUDCUT_LOAD(proj_normalize_for_visualization);
  CLOUDCUT_LOAD(proj_uom_get_info_from_database);
#undef CLOUDCUT_LOAD

  Library() {
    if (is_complete) context = proj_context_create();
    if (context != nullptr) {
      proj_log_func(context, nullptr, [](void*, int, const char*) {});
      proj_context_set_enable_network(context, 0);
    }
    is_complete = context != nullptr && create("EPSG:4326");
  }

  template <class Function>
  Function load(const char* name) {
    void* address = handle != nullptr ? dlsym(handle, name) : nullptr;
    is_complete = is_complete && address != nullptr;
    return reinterpret_cast<Function>(address);
  }

  Object own(PJ* object) const { return {object, proj_destroy}; }
  Object create(const std::string& text) const { return own(proj_create(context, text.c_str())); }

  /// With east before north, and no shift to WGS 84.
  Object plain(Object system) const {
    if (system && proj_get_type(system.get()) == PJ_TYPE_BOUND_CRS) {
      system = own(proj_get_source_crs(context, system.get()));
    }
    if (!system) return system;
    const Object turned = own(proj_normalize_for_visualization(context, system.get()));
    return turned ? turned : system;
  }

  bool are_equivalent(const Object& a, const Object& b) const {
    return a && b &&
           proj_is_equivalent_to_with_ctx(context, a.get(), b.get(),
                                          PJ_COMP_EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS) != 0;
  }

  std::string wkt(const Object& object) const {
    const char* const options[] = {"MULTILINE=NO", nullptr};
    for (const PJ_WKT_TYPE version : {PJ_WKT1_GDAL, PJ_WKT2_2019}) {
      const char* text = object ? proj_as_wkt(context, object.get(), version, options) : nullptr;
      if (text != nullptr) return text;
    }
    return "";
  }
};

/// A context serves one thread at a time.
std::string ask(const std::string& question,
                const std::function<std::string(const Library&)>& find) {
  static std::mutex mutex;
  static std::map<std::string, std::string> answers;
  const std::lock_guard lock(mutex);
  static const Library library;
  if (!library.is_complete) return "";
  if (const auto found = answers.find(question); found != answers.end()) return found->second;
  if (answers.size() == kMostAnswers) answers.clear();
  return answers.emplace(question, find(library)).first->second;
}

}  // namespace

bool is_available() {
  return !ask("available", [](const Library&) { return "yes"; }).empty();
}

std::string wkt_of(const std::string& definition) {
  return ask("wkt " + definition,
             [&](const Library& library) { return library.wkt(library.create(definition)); });
}

std::string wkt_in_unit(int code, const Unit& unit, bool is_angle) {
  return ask(fmt::format("{} in {}", code, unit.wkt()), [&](const Library& library) {
    Object system = library.create(fmt::format("EPSG:{}", code));
    if (!system) return std::string();
    const std::string name =
        fmt::format("{} in {}", library.proj_get_name(system.get()), unit.name);
    const std::string id = std::to_string(unit.code);
    const bool has_id = unit.code != 0;
    const auto alter =
        is_angle ? library.proj_crs_alter_cs_angular_unit : library.proj_crs_alter_cs_linear_unit;
    system = library.own(alter(library.context, system.get(), unit.name.c_str(), unit.size,
                               has_id ? "EPSG" : nullptr, has_id ? id.c_str() : nullptr));
    if (!system) return std::string();
    return library.wkt(
        library.own(library.proj_alter_name(library.context, system.get(), name.c_str())));
  });
}

std::optional<Unit> unit(int code, bool is_angle) {
  const std::string id = std::to_string(code);
  const std::string_view wanted = is_angle ? "angular" : "linear";
  const std::string wkt = ask(fmt::format("{} {}", wanted, id), [&](const Library& library) {
    const char* name = nullptr;
    const char* category = nullptr;
    double size = 0;
    const int is_found = library.proj_uom_get_info_from_database(
        library.context, "EPSG", id.c_str(), &name, &size, &category);
    return is_found != 0 && category == wanted ? Unit{name, size, code}.wkt() : "";
  });
  return unit_of(parse_wkt(wkt));
}

bool are_equivalent(const std::string& a, const std::string& b) {
  const auto compare = [&](const Library& library) {
    const Object first = library.plain(library.create(a));
    return library.are_equivalent(first, library.plain(library.create(b))) ? "yes" : "";
  };
  return !ask(fmt::format("compare {} {}{}", a.size(), a, b), compare).empty();
}

std::string formula_of(const std::string& wkt) {
  return ask("formula " + wkt, [&](const Library& library) {
    const Object system = library.plain(library.create(wkt));
    if (!system) return std::string();
    const char* text =
        library.proj_as_proj_string(library.context, system.get(), PJ_PROJ_4, nullptr);
    return std::string(text != nullptr ? text : "");
  });
}

int identify(const std::string& wkt) {
  const std::string id = ask("identify " + wkt, [&](const Library& library) {
    const Object system = library.create(wkt);
    if (!system) return std::string();
    const std::unique_ptr<PJ_OBJ_LIST, decltype(library.proj_list_destroy)> likeliest_first(
        library.proj_identify(library.context, system.get(), "EPSG", nullptr, nullptr),
        library.proj_list_destroy);
    const int count = likeliest_first ? library.proj_list_get_count(likeliest_first.get()) : 0;
    const Object sought = library.plain(system);
    for (int i = 0; i < count; ++i) {
      const Object other =
          library.own(library.proj_list_get(library.context, likeliest_first.get(), i));
      const char* code = library.proj_get_id_code(other.get(), 0);
      if (code != nullptr && library.are_equivalent(sought, library.plain(other))) {
        return std::string(code);
      }
    }
    return std::string();
  });
  int code = 0;
  return parse_all(id, code) == std::errc() ? code : 0;
}

}  // namespace cloudcut::crs::proj
