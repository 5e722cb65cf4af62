#include <cloudcut/core/names.hpp>
#include <cloudcut/pipeline/config/yaml.hpp>

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <set>
#include <sstream>
#include <utility>

namespace cloudcut {
namespace {

using Shape = YamlNode::Shape;

/// Builds the tree from the parser's events, so that limits apply before anything is expanded.
class TreeBuilder final : public YAML::EventHandler {
 public:
  explicit TreeBuilder(const std::string& file) : file_(file) {}

  YamlNode take() { return std::exchange(root_, {}); }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    open(Shape::null, mark, "", anchor);
    close();
  }
  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& text) override {
    open(Shape::scalar, mark, tag, anchor);
    open_.back().node.text = text;
    bytes_ += text.size();
    close();
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) fail(mark.line + 1, "this alias lies inside its own anchor");
    count(found->second, open_.size(), mark.line + 1);
    YamlNode copy = found->second;
    copy.line = mark.line + 1;
    attach(std::move(copy));
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Shape::list, mark, tag, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Shape::map, mark, tag, anchor);
  }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    YamlNode node;
    YAML::anchor_t anchor;
  };

  [[noreturn]] void fail(int line, const std::string& cause) const {
    throw ConfigError(line_of(file_, line), cause);
  }

  /// Charges a node, and all below it, to the limits.
  void count(const YamlNode& node, std::size_t depth, int line) {
    bytes_ += node.text.size() + node.key.size();
    if (depth > kMaxYamlDepth) {
      fail(line, fmt::format("the nesting is past the limit of {} levels", kMaxYamlDepth));
    }
    if (++values_ > kMaxYamlValues || bytes_ > kMaxExpandedBytes) {
      fail(line, fmt::format("with aliases expanded, the file is past the limit of {} values or "
                             "{} MiB",
                             kMaxYamlValues, kMaxExpandedBytes >> 20));
    }
    for (const YamlNode& item : node.items) count(item, depth + 1, line);
  }

  void open(Shape shape, const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor) {
    const int line = mark.line + 1;
    // An unquoted `!flag` would otherwise be read as a tag and vanish.
    if (tag.size() > 1 && tag.starts_with('!')) {
      fail(line, fmt::format("'{}' reads as a YAML tag; put the value in quotes", tag));
    }
    open_.push_back({{shape, line}, anchor});
    count(open_.back().node, open_.size() - 1, line);
  }

  void close() {
    auto [node, anchor] = std::move(open_.back());
    open_.pop_back();
    if (node.shape == Shape::map) node.items = entries(std::move(node.items));
    if (anchor != YAML::NullAnchor) {
      count(node, 0, node.line);
      anchors_[anchor] = node;
    }
    attach(std::move(node));
  }

  void attach(YamlNode node) {
    if (open_.empty()) {
      root_ = std::move(node);
    } else {
      open_.back().node.items.push_back(std::move(node));
    }
  }

  /// Pairs up a map's keys and values. Entries merged by `<<` yield to those before them.
  std::vector<YamlNode> entries(std::vector<YamlNode> sequence) const {
    std::vector<YamlNode> result;
    std::vector<YamlNode> merged;
    std::set<std::string> keys;
    for (std::size_t i = 0; i + 1 < sequence.size(); i += 2) {
      const YamlNode& key = sequence[i];
      YamlNode& value = sequence[i + 1];
      if (key.shape != Shape::scalar) fail(key.line, "a key must be a plain name");
      if (!keys.insert(key.text).second) {
        fail(key.line, fmt::format("`{}` is given twice", key.text));
      }
      if (key.text == "<<") {
        merged = value.shape == Shape::list ? value.items : std::vector{value};
        continue;
      }
      value.key = key.text;
      value.line = key.line;
      result.push_back(std::move(value));
    }
    for (const YamlNode& map : merged) {
      if (map.shape != Shape::map) fail(map.line, "`<<` takes a map or a list of maps");
      for (const YamlNode& entry : map.items) {
        if (keys.insert(entry.key).second) result.push_back(entry);
      }
    }
    return result;
  }

  const std::string& file_;
  YamlNode root_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, YamlNode> anchors_;
  std::size_t values_ = 0;
  std::size_t bytes_ = 0;
};

std::string_view line_at(std::string_view text, int line) {
  for (; line > 1 && text.find('\n') != std::string_view::npos; --line) {
    text.remove_prefix(text.find('\n') + 1);
  }
  return text.substr(0, text.find('\n'));
}

/// The usual reasons for a syntax error at this line.
std::string_view advice_for(std::string_view text, int line, std::string_view error) {
  const auto has = [row = line_at(text, line)](std::string_view part) {
    return row.find(part) != std::string_view::npos;
  };
  if (error == YAML::ErrorMsg::EOF_IN_SCALAR) return "a quote here or above is never closed";
  if (has("\"") && has("\\")) return "write a Windows path in single quotes, or with /";
  if (has("```")) return "remove the ``` lines of the Markdown that it was copied from";
  if (text.find("\u00a0") != std::string_view::npos) {
    return "the file holds a no-break space, which YAML does not take for a space";
  }
  if (has("\t")) return "indent with spaces, not tabs";
  if (has("${") || has("{name}") || has(" *")) {
    return "put a value that holds ${...} or {name}, or starts with *, in quotes";
  }
  return "check the indentation and the brackets";
}

/// yaml-cpp holds all the tokens of a bracketed value at once, before any event can stop it.
void require_few_tokens(std::string_view text, const std::string& file) {
  const auto is_mark = [](char c) {
    return std::string_view("[{,:?\"'").find(c) != std::string_view::npos;
  };
  if (static_cast<std::size_t>(std::ranges::count_if(text, is_mark)) > kMaxYamlValues) {
    throw ConfigError(
        {file},
        fmt::format("it is past the limit of {} brackets, quotes and separators", kMaxYamlValues));
  }
}

/// yaml-cpp knows no lone carriage return, takes some control characters for the end, and overlooks
/// an unclosed quote if white space ends the file.
std::string normalized(std::string_view text, const std::string& file) {
  std::string result;
  int line = 1;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text.substr(i).starts_with("\r\n")) continue;
    const char c = text[i] == '\r' ? '\n' : text[i];
    if (c == '\n') {
      ++line;
    } else if (c != '\t' && static_cast<unsigned char>(c) < ' ') {
      throw ConfigError(line_of(file, line), "this is not a YAML file: it holds binary data");
    }
    result += c;
  }
  return result.erase(result.find_last_not_of(" \t\n") + 1);
}

}  // namespace

Location line_of(const std::string& file, int line) { return {file, fmt::format("line {}", line)}; }

YamlNode parse_yaml(std::string_view text, const std::string& file) {
  const std::string source = normalized(text, file);
  require_few_tokens(source, file);
  std::istringstream stream(source);
  try {
    YAML::Parser parser(stream);
    TreeBuilder builder(file);
    parser.HandleNextDocument(builder);
    YamlNode root = builder.take();
    // A closing `---` is harmless, but whatever follows it would go unread.
    parser.HandleNextDocument(builder);
    if (const YamlNode rest = builder.take(); rest.shape != Shape::null || parser) {
      throw ConfigError(line_of(file, rest.line),
                        "a second YAML document starts here; check the indentation");
    }
    return root;
  } catch (const YAML::Exception& error) {
    const int line = std::max(error.mark.line + 1, 1);
    throw ConfigError(line_of(file, line), fmt::format("this is not valid YAML ({}); {}", error.msg,
                                                       advice_for(source, line, error.msg)));
  }
}

std::string yaml_scalar(std::string_view text) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '.' || c == '/' || c == '-';
  };
  if (!text.empty() && text[0] != '-' && std::ranges::all_of(text, is_plain) &&
      !equal_ignoring_case(text, "null")) {
    return std::string(text);
  }
  std::string quoted = "\"";
  for (const char c : text) {
    if (static_cast<unsigned char>(c) < ' ') {
      quoted += fmt::format("\\x{:02x}", static_cast<int>(c));
    } else {
      if (c == '"' || c == '\\') quoted += '\\';
      quoted += c;
    }
  }
  return quoted + '"';
}

}  // namespace cloudcut
