#include <cloudcut/core/roles.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/pipeline/config/results.hpp>
#include <cloudcut/stages/common/bare_arrays.hpp>
#include <cloudcut/stages/write/options.hpp>
#include <cloudcut/stages/write/results.hpp>

namespace cloudcut::write_stage {
namespace {

constexpr std::string_view kResultKey = "result";
constexpr std::string_view kIsLabelsKey = "result is labels";
constexpr std::string_view kOthersKey = "kinds of the other outputs";

/// The format's name, but "idx1" for an IDX file of labels, and empty if it is not known yet.
std::string kind_of(const Settings& settings) {
  const std::string path = settings.text("path");
  try {
    const std::string format = format_of(settings, path);
    const bool is_idx1 =
        format == "idx" && lowercase(path).find("idx1", path.rfind('/') + 1) != std::string::npos;
    return is_idx1 ? "idx1" : format;
  } catch (const ConfigError&) {
    return "";
  }
}

bool has_one_column_of_labels(const std::string& kind) {
  return is_among(kind, {"kitti_label", "idx1", "libsvm"});
}

bool plays(const Frame& frame, const std::string& name, std::span<const std::string_view> roles) {
  return std::ranges::any_of(
      roles, [&](std::string_view role) { return frame.find(role) == frame.find(name); });
}

bool can_hold(const std::string& kind, const Frame& frame, const std::string& name,
              bool is_labels) {
  if (has_one_column_of_labels(kind) && (is_labels || equal_ignoring_case(name, "label"))) {
    return true;
  }
  if (kind == "idx" || kind == "libsvm") {
    return frame.find("features") == nullptr || equal_ignoring_case(name, "features");
  }
  if (kind == "pts") return plays(frame, name, kPointRoles);
  if (kind == "kitti") {
    // A .bin with other values than KITTI's is written with those that it came with.
    const bool has_own_layout = frame.metadata().format == kind && frame.metadata().header;
    return plays(frame, name, std::span(kPointRoles).first(4)) || (has_own_layout && !is_labels);
  }
  return !is_among(kind, {"kitti_label", "idx1", "mtx"});
}

/// The plan knows the options as they were before the stage settled them. What a later stage has
/// dropped is no result.
std::vector<std::string> results_in(const Frame& frame, const Settings& settings, bool is_labels) {
  std::vector<std::string> names = columns_named(settings, kResultKey);
  if (names.size() == 1 && frame.find(names[0]) == nullptr) {
    if (is_labels && names[0] == "classification") names[0] = classes_in(frame);
    if (names[0] == "intensity") names.assign(kColourRoles.begin(), kColourRoles.end());
  }
  std::erase_if(
      names, [&](const std::string& name) { return name.empty() || frame.find(name) == nullptr; });
  for (std::string& name : names) name = own_name(frame, name);
  return names;
}

void put_as_labels(Frame& frame, const std::string& name, const Monitor& monitor) {
  if (equal_ignoring_case(name, "label")) return;
  if (frame.find("label") != nullptr) {
    monitor.note(fmt::format(
        "the file holds one column of labels, which gets '{}' and not the input's 'label'", name));
    frame.remove("label");
  }
  rename_column(frame, name, "label");
}

/// Whether a PNG shows these columns without being asked to.
bool is_shown(const Frame& frame, std::span<const std::string> names) {
  const auto is_there = [&](std::string_view name) { return frame.find(name) != nullptr; };
  if (std::ranges::all_of(kColourRoles, is_there)) return plays(frame, names[0], kColourRoles);
  return frame.find(is_there("intensity") ? "intensity" : "label") == frame.find(names[0]);
}

void place_result(Frame& frame, Settings& settings, const Monitor& monitor) {
  const Value* flag = settings.values().find(kIsLabelsKey);
  const bool is_labels = flag != nullptr && flag->as<bool>();
  const std::vector<std::string> names = results_in(frame, settings, is_labels);
  if (names.empty()) return;
  const std::string kind = kind_of(settings);
  std::vector<std::string> kinds = columns_named(settings, kOthersKey);
  if (kind == "png" && kinds.empty() && !settings.has("channels") && !is_shown(frame, names)) {
    settings.replace("channels", names);
    monitor.warn(fmt::format("the PNG shows the result, {}, alone; `channels` chooses others",
                             listed(names)));
  }
  kinds.push_back(kind);
  for (const std::string& name : names) {
    const auto holds = [&](const std::string& one) {
      return can_hold(one, frame, name, is_labels);
    };
    if (std::ranges::any_of(kinds, holds)) continue;
    throw DataError({settings.text("path")},
                    fmt::format("the format {} cannot hold the result, '{}'; write {}.laz, .ply, "
                                ".csv or .npz",
                                kind, name, is_labels && kind == "kitti" ? ".label, " : ""));
  }
  if (is_labels && has_one_column_of_labels(kind)) put_as_labels(frame, names[0], monitor);
}

/// A plain .npy is one array, so with any further column it is better off with its names.
void restore_arrays(Frame& frame, const std::string& format) {
  const auto source = std::dynamic_pointer_cast<const BareArrays>(frame.metadata().header);
  if (!source || source->format != format) return;
  if (format == "npy" && frame.columns().size() != source->arrays[0].parts.size()) return;
  restore_markers(frame);
  for (const auto& [name, type, parts] : source->arrays) {
    const auto is_there = [&](const std::string& part) { return has_name(frame, part); };
    if (has_name(frame, name) || !std::ranges::all_of(parts, is_there)) continue;
    if (parts.size() > 1) {
      const Column joined = frame.numbers(parts);
      for (const std::string& part : std::span(parts).subspan(1)) frame.remove(part);
      frame.set(parts[0], is_floating(type) || frame.at(parts[0]).type() != Type::float64
                              ? joined.as(type)
                              : joined);
    }
    rename_column(frame, parts[0], name);
  }
}

}  // namespace

void find_result(Settings& settings, const Dag& dag, std::size_t node) {
  std::size_t maker = node;
  while (dag.nodes[maker].stage->yields == Yield::nothing) {
    if (dag.nodes[maker].inputs.empty()) return;
    maker = dag.nodes[maker].inputs[0];
  }
  const auto is_main_output = [](const Option& option) {
    return option.kind == Kind::output_path && option.required;
  };
  std::vector<std::string> others;
  for (std::size_t i = 0; i < dag.nodes.size(); ++i) {
    const Node& other = dag.nodes[i];
    if (i == node || !dag.follows(i, maker) || other.stage->type == "write_graph") continue;
    if (other.stage == dag.nodes[node].stage) {
      others.push_back(kind_of(other.settings));
    } else if (std::ranges::any_of(other.stage->options, is_main_output)) {
      others.emplace_back();
    }
  }
  settings.replace(kResultKey, result_columns(dag.nodes[maker].settings));
  settings.replace(kIsLabelsKey, dag.nodes[maker].stage->yields == Yield::labels);
  settings.replace(kOthersKey, std::move(others));
}

Frame write_arranged(StageContext& context, Frame (*write)(StageContext&)) {
  Settings settings = context.settings;
  Frame frame = context.input();
  const std::string format = format_of(settings, settings.text("path"));
  place_result(frame, settings, context.monitor);
  restore_arrays(frame, format);
  // Their readers know a position by no other names.
  if ((format == "ply" || format == "pcd") && format != frame.metadata().format) {
    use_usual_names(frame, kPositionRoles);
  }
  StageContext inner{settings, {std::move(frame)}, context.monitor};
  write(inner);
  context.summary = std::move(inner.summary);
  return std::move(context.input());
}

}  // namespace cloudcut::write_stage
