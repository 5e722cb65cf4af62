#include <cloudcut/core/names.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/pipeline/config/plan.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

namespace cloudcut {
namespace {

constexpr std::string_view kName = "{name}";

bool is_output_folder(const Option& option, const std::string& path) {
  return option.kind == Kind::output_path && path.ends_with('/');
}

/// The stem of a.copc.laz is a.copc, so with .laz or with .copc.laz it is that name again.
std::string stem_before(std::string stem, std::string_view rest) {
  constexpr std::string_view kCopc = ".copc";
  if (lowercase(stem).ends_with(kCopc) && lowercase(rest).starts_with(".copc.laz")) {
    stem.resize(stem.size() - kCopc.size());
  }
  return stem;
}

/// What the output for `input` is called in a folder: as the input, unless `format` says otherwise.
std::string name_in_folder(const Node& node, const std::string& input) {
  const Value* format = node.settings.values().find("format");
  if (format != nullptr && !format->is_null()) {
    const std::string& extension = format_to_write(input, format->as<std::string>()).extensions[0];
    return stem_before(stem_of(input), extension) + extension;
  }
  if (input.starts_with(kGeneratedPrefix)) return stem_of(input) + ".laz";
  return std::filesystem::path(input).filename();
}

bool holds_name(const Node& node, const Option& option) {
  return std::ranges::any_of(paths_of(node, option), [&](const std::string& path) {
    return path.find(kName) != std::string::npos || is_output_folder(option, path);
  });
}

/// Files that a stage may take beside its input, as to learn from, serve every run of a batch.
bool is_source(const Node& node, const Option& option) {
  return option.kind == Kind::input_paths && node.settings.has(option.name) &&
         (option.required || node.inputs.empty());
}

std::string with_name(std::string path, const std::string& stem) {
  for (std::size_t at = 0; (at = path.find(kName, at)) != std::string::npos;) {
    const std::string name = stem_before(stem, std::string_view(path).substr(at + kName.size()));
    path.replace(at, kName.size(), name);
    at += name.size();
  }
  return path;
}

bool is_generated(const Option& option, const std::string& path) {
  return option.kind != Kind::output_path && path.starts_with(kGeneratedPrefix);
}

/// The real files that an option names, in a batch for `input`. A glob leaves out those already
/// listed. One of its many matches that cannot be read fails when it is opened, and alone.
std::vector<std::string> find_files(const Node& node, const Option& option,
                                    const std::string& input) {
  std::vector<std::string> files;
  std::set<std::string> listed;
  for (const std::string& typed : paths_of(node, option)) {
    if (is_generated(option, typed)) {
      files.push_back(typed);
      continue;
    }
    std::string path = with_name(native_path(typed), stem_of(input));
    if (is_output_folder(option, typed)) path += name_in_folder(node, input);
    const std::vector<std::string> matches =
        option.kind == Kind::input_paths ? matching_files(path) : std::vector{path};
    for (const std::string& file : matches) {
      if (option.kind != Kind::output_path && matches.size() == 1) require_readable(file);
      if (listed.insert(file).second || file == path) files.push_back(file);
    }
  }
  return files;
}

void bind_files(Node& node, const Option& option, const std::string& input) {
  std::vector<std::string> files;
  try {
    files = find_files(node, option, input);
  } catch (const ConfigError& error) {
    node.settings.reject(option.name, error.what());
  }
  if (files.empty()) return;
  node.settings.replace(option.name,
                        option.kind == Kind::input_paths ? Value(files) : Value(files[0]));
}

std::vector<std::string> files_of(std::span<const Node> nodes, bool written) {
  std::vector<std::string> files;
  for (const Node& node : nodes) {
    for (const Option& option : node.stage->options) {
      if ((option.kind == Kind::output_path) != written) continue;
      for (std::string& path : paths_of(node, option)) files.push_back(std::move(path));
    }
  }
  return files;
}

/// Who reads and who writes each file, over all runs.
class FileLedger {
 public:
  explicit FileLedger(const Plan& plan) : plan_(plan), dag_(plan.dag()) {}

  void record(std::size_t run, std::size_t position, const Node& node) {
    for (const Option& option : node.stage->options) {
      for (const std::string& path : paths_of(node, option)) {
        const Use use{path, run, position, &option};
        if (option.kind == Kind::output_path) {
          writes_.push_back(use);
        } else if (!is_generated(option, path)) {
          reads_.emplace(file_identity(path), use);
        }
      }
    }
  }

  void check(std::span<const std::string> side_outputs) const {
    std::map<std::string, const Use*> written;
    for (const Use& write : writes_) {
      try {
        require_writable(write.path);
        const auto [entry, is_first] = written.emplace(file_identity(write.path), &write);
        if (!is_first && !is_shared(*entry->second, write)) throw_collision(*entry->second, write);
        require_no_input_lost(entry->first, write);
      } catch (const ConfigError& error) {
        dag_.nodes[write.node].settings.reject(write.option->name, error.what());
      }
    }
    for (const std::string& path : side_outputs) {
      require_writable(path);
      const std::string identity = file_identity(path);
      if (written.contains(identity) || reads_.contains(identity) || is_pipeline_file(identity)) {
        throw ConfigError({path}, "the pipeline itself uses this file; choose another name");
      }
    }
  }

 private:
  struct Use {
    std::string path;
    std::size_t run;
    std::size_t node;
    const Option* option;
  };

  bool is_pipeline_file(const std::string& identity) const {
    return !dag_.file.empty() && identity == file_identity(dag_.file);
  }

  /// In tiles, a stage's optional output, such as a table, is about the whole survey.
  bool is_shared(const Use& first, const Use& second) const {
    const Option& option = *first.option;
    return dag_.tiles && first.node == second.node && second.option == &option &&
           !option.required && !holds_name(dag_.nodes[first.node], option);
  }

  [[noreturn]] void throw_collision(const Use& first, const Use& second) const {
    const Node& node = dag_.nodes[first.node];
    if (first.node != second.node || first.run == second.run) {
      throw ConfigError({second.path}, fmt::format("stage '{}' writes this file too", node.id));
    }
    throw ConfigError({second.path},
                      fmt::format("both {} and {} would be written to it; {}",
                                  plan_.file_of(first.run), plan_.file_of(second.run),
                                  holds_name(node, *first.option) ? "they have the same stem"
                                                                  : "put {name} in this path too"));
  }

  void require_no_input_lost(const std::string& identity, const Use& write) const {
    if (is_pipeline_file(identity)) throw ConfigError({write.path}, "it is the pipeline file");
    const Value* in_place = dag_.nodes[write.node].settings.values().find("in_place");
    for (auto [entry, end] = reads_.equal_range(identity); entry != end; ++entry) {
      const Use& read = entry->second;
      if (in_place == nullptr || !in_place->as<bool>()) {
        throw ConfigError({write.path},
                          fmt::format("writing it would overwrite an input; choose another name{}",
                                      in_place == nullptr ? ""
                                      : dag_.file.empty() ? ", or pass --in-place"
                                                          : ", or set `in_place: true`"));
      }
      if (read.run != write.run || !dag_.follows(write.node, read.node)) {
        throw ConfigError({write.path}, fmt::format("it could be overwritten before stage '{}' has "
                                                    "read it",
                                                    dag_.nodes[read.node].id));
      }
    }
  }

  const Plan& plan_;
  const Dag& dag_;
  std::multimap<std::string, Use> reads_;
  std::vector<Use> writes_;
};

}  // namespace

Plan::Plan(Dag dag, std::span<const std::string> side_outputs)
    : dag_(std::move(dag)), nodes_(dag_.nodes) {
  for (Node& node : nodes_) {
    for (const Option& option : node.stage->options) {
      if (!holds_name(node, option)) bind_files(node, option, "");
    }
  }
  find_batch();
  check_runs(side_outputs);
}

Dag Plan::as_survey() const {
  Dag survey{dag_.file, nodes_, dag_.tiles};
  if (!batch_) return survey;
  survey.nodes[batch_->node].settings.replace(batch_->option, batch_->files);
  for (Node& node : survey.nodes) {
    for (const Option& option : node.stage->options) {
      if (!holds_name(node, option)) continue;
      const std::string typed = node.settings.text(option.name);
      std::string path = native_path(typed);
      if (const std::string& first = batch_->files[0]; is_output_folder(option, typed)) {
        path.append(kName).append(name_in_folder(node, first), stem_of(first).size());
      }
      node.settings.replace(option.name, path);
    }
  }
  return survey;
}

std::vector<Node> Plan::nodes_of(std::size_t run) const {
  std::vector<Node> nodes = nodes_;
  if (!batch_) return nodes;
  const std::string& file = batch_->files[run];
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    for (const Option& option : nodes[i].stage->options) {
      if (holds_name(dag_.nodes[i], option)) bind_files(nodes[i], option, file);
    }
  }
  nodes[batch_->node].settings.replace(batch_->option, std::vector{file});
  return nodes;
}

/// The batch is over the one source that names several files, or else over the first.
void Plan::find_batch() {
  const Node* named = nullptr;
  bool names_output = false;
  std::vector<Batch> sources;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    for (const Option& option : nodes_[i].stage->options) {
      if (holds_name(dag_.nodes[i], option)) {
        named = &nodes_[i];
        names_output = names_output || option.kind == Kind::output_path;
      } else if (is_source(nodes_[i], option)) {
        sources.push_back({i, option.name, paths_of(nodes_[i], option)});
      }
    }
  }
  if (named == nullptr) return;
  if (sources.empty() || !names_output) {
    throw ConfigError(named->location,
                      "{name} stands for each input's stem, so it needs a read stage whose path is "
                      "without it, and an output whose path holds it");
  }
  const auto is_plural = [](const Batch& source) { return source.files.size() > 1; };
  std::stable_partition(sources.begin(), sources.end(), is_plural);
  if (sources.size() > 1 && is_plural(sources[1])) {
    throw ConfigError(nodes_[sources[1].node].location,
                      fmt::format("{{name}} already runs over the files of stage '{}'; to pair "
                                  "these with them, put {{name}} in this path",
                                  nodes_[sources[0].node].id));
  }
  batch_ = std::move(sources[0]);
  nodes_[batch_->node].settings.replace(batch_->option, {});
}

void Plan::check_runs(std::span<const std::string> side_outputs) const {
  FileLedger ledger(*this);
  for (std::size_t run = 0; run < run_count(); ++run) {
    const std::vector<Node> nodes = nodes_of(run);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      check_settings(*nodes[i].stage, nodes[i].settings, nodes[i].location);
      ledger.record(run, i, nodes[i]);
    }
  }
  ledger.check(side_outputs);
}

std::vector<std::string> paths_of(const Node& node, const Option& option) {
  if (option.kind == Kind::input_paths) return node.settings.texts(option.name);
  const bool is_path = option.kind == Kind::input_path || option.kind == Kind::output_path;
  if (!is_path || !node.settings.has(option.name)) return {};
  return {node.settings.text(option.name)};
}

std::vector<std::string> outputs_of(std::span<const Node> nodes) { return files_of(nodes, true); }
std::vector<std::string> inputs_of(std::span<const Node> nodes) { return files_of(nodes, false); }

}  // namespace cloudcut
