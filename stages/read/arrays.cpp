#include <cloudcut/core/roles.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/table/point_names.hpp>
#include <cloudcut/pipeline/config/results.hpp>
#include <cloudcut/stages/common/bare_arrays.hpp>
#include <cloudcut/stages/read/arrays.hpp>

namespace cloudcut::read_stage {
namespace {

using Names = std::vector<std::string>;

/// Each level makes a cloud of all that the earlier ones do.
enum class Need {
  none,
  named_points,  ///< an array called `points`, which is no table of features
  neighbours,    ///< text with no header, which has no `features` to fall back on
  shapes,        ///< a plain array whose every value looks like that of a point
  points,        ///< any plain array
};

constexpr std::string_view kNeedKey = "need of a cloud";
constexpr std::string_view kNamedKey = "columns in use";
/// A wider array is one of features, whatever is done with it.
constexpr std::size_t kMostPointValues = 32;

bool writes_points(const Settings& settings) {
  try {
    return is_among(format_to_write(settings.text("path"), settings.text("format")).name,
                    {"las", "laz", "copc", "ply", "pcd", "xyz", "pts", "kitti"});
  } catch (const ConfigError&) {
    return false;  // the plan will say what is wrong with it
  }
}

Need need_of(const Node& node) {
  const std::string& type = node.stage->type;
  if (is_among(type, {"denoise", "destripe", "smooth", "raster", "features", "voxel"})) {
    return Need::points;
  }
  if (type == "classify") return Need::named_points;
  if ((type != "segment" && type != "knn") || node.settings.has("columns")) return Need::none;
  return type == "segment" ? Need::shapes : Need::neighbours;
}

bool takes_a_table(const Node& node) {
  const std::string& type = node.stage->type;
  return is_among(type, {"table_features", "pca", "standardize"}) ||
         (type == "merge" && node.settings.text("mode") == "columns");
}

/// The columns that an option names, or the words of a condition.
Names words_of(const Settings& settings, const Option& option) {
  if (option.kind == Kind::column || option.kind == Kind::names) {
    return columns_named(settings, option.name);
  }
  Names words(1);
  for (const char c : option.kind == Kind::text ? settings.text(option.name) : "") {
    if (std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_') {
      words.back() += c;
    } else {
      words.emplace_back();
    }
  }
  return words;
}

std::string numbered(std::size_t position) { return fmt::format("column_{}", position + 1); }

/// CloudCompare puts its scalar fields after the colours, and the intensity first among them.
Names guessed_names(std::span<const Column> columns) {
  Names names = text::guess_point_names(columns);
  const auto blue = std::ranges::find(names, "blue");
  if (blue == names.end() || blue + 1 == names.end() || !blue[1].empty() ||
      columns[blue + 1 - names.begin()].type() == Type::text) {
    return names;
  }
  if (std::ranges::count(names, "intensity") == 0) blue[1] = "intensity";
  return names;
}

std::vector<Column> values_of(const Column& array) {
  const std::size_t size = size_of(array.type());
  std::vector<Column> parts;
  parts.reserve(array.width());
  for (std::size_t c = 0; c < array.width(); ++c) {
    parts.push_back(field_of(array.bytes(), array.width() * size, c * size, array.type()));
  }
  return parts;
}

/// Other formats know colours by their type.
void narrow_to_bytes(const Names& names, std::vector<Column>& parts) {
  const std::size_t red = std::ranges::find(names, "red") - names.begin();
  if (red + 2 >= names.size() || names[red + 1] != "green" || names[red + 2] != "blue") return;
  const std::span channels = std::span(parts).subspan(red, 3);
  double brightest = 0;
  for (const Column& channel : channels) {
    const Extent extent = extent_of(channel);
    if (!extent.is_whole || !extent.is_finite() || !extent.lies_within(0, 255)) return;
    brightest = std::max(brightest, extent.high);
  }
  if (brightest <= 1) return;
  for (Column& channel : channels) channel = channel.as(Type::uint8);
}

class Naming {
 public:
  Naming(const Frame& frame, const Settings& settings)
      : frame_(frame),
        given_(settings.texts("names")),
        in_use_(columns_named(settings, kNamedKey)) {
    if (const Value* need = settings.values().find(kNeedKey)) {
      need_ = static_cast<Need>(need->as<std::int64_t>());
    }
    done_.format = frame.metadata().format;
  }

  /// The reader has named what it could tell without knowing that a cloud is needed.
  void name_text() {
    if (need_ < Need::neighbours) return;
    const std::span all = frame_.columns();
    std::vector<Column> columns;
    for (const NamedColumn& entry : all.first(std::min(all.size(), kMostPointValues))) {
      if (entry.column.width() != 1) return;
      columns.push_back(entry.column);
    }
    const auto is_free = [&](std::size_t c) {
      return all[c].name == numbered(c) && !is_among(all[c].name, in_use_);
    };
    if (all.size() < 3 || all.size() > kMostPointValues) return;
    if (all[0].name != "x" && !(is_free(0) && is_free(1) && is_free(2))) return;
    const Names names = guessed_names(columns);
    for (std::size_t c = 0; c < names.size(); ++c) {
      if (names[c].empty() || !is_free(c) || frame_.find(names[c]) != nullptr) continue;
      add(all[c], {names[c]}, {all[c].column});
    }
  }

  void name_arrays() {
    if (frame_.find("x") != nullptr) return;
    if (frame_.columns().size() == 1 && frame_.columns()[0].name == "features") {
      if (!given_.empty() || need_ >= Need::shapes) split_points(frame_.columns()[0], true);
      return;
    }
    // With `features` beside them, it is those that place a row.
    if (given_.empty() && (need_ == Need::none || frame_.find("features") != nullptr)) return;
    const NamedColumn* points =
        array_among({"points", "xyz", "coords", "coord", "positions", "pos", "vertices"});
    if (points == nullptr || !split_points(*points, false)) return;
    split_triple(array_among({"colors", "colours", "color", "colour", "rgb"}),
                 {"red", "green", "blue"});
    split_triple(array_among({"normals", "normal"}), {"normal_x", "normal_y", "normal_z"});
  }

  /// Nothing if no column got a name.
  std::optional<Frame> result(const Monitor& monitor) const {
    if (done_.arrays.empty()) return {};
    Frame named(frame_.rows());
    named.metadata() = frame_.metadata();
    // Names that were asked for with no need of a cloud are meant to be kept.
    if (need_ != Need::none) named.metadata().header = std::make_shared<const BareArrays>(done_);
    for (const auto& [name, column] : frame_.columns()) {
      const auto array = std::ranges::find(done_.arrays, name, &BareArrays::Array::name);
      if (array == done_.arrays.end()) {
        named.add(name, column);
        continue;
      }
      for (const std::string& part : array->parts) named.add(part, parts_.at(part));
    }
    if (given_.empty()) {
      monitor.note(fmt::format("{}: as a cloud, its columns are {}; `names` gives them others",
                               frame_.metadata().path, listed(named.names())));
    }
    return named;
  }

 private:
  const NamedColumn* array_among(std::initializer_list<std::string_view> names) const {
    for (const NamedColumn& entry : frame_.columns()) {
      if (is_among(entry.name, names) && entry.column.width() > 1) return &entry;
    }
    return nullptr;
  }

  bool is_taken(const std::string& name) const {
    return has_name(frame_, name) || has_name(parts_, name);
  }

  bool split_points(const NamedColumn& array, bool is_plain) {
    const std::size_t width = array.column.width();
    if (array.column.type() == Type::text) return false;
    if (given_.size() > width) {
      throw DataError(
          {frame_.metadata().path},
          fmt::format("`names` lists {} columns, and the array has {}", given_.size(), width));
    }
    if (given_.empty() &&
        (width < 3 || width > kMostPointValues || is_among(array.name, in_use_))) {
      return false;
    }
    std::vector<Column> parts = values_of(array.column);
    Names names = given_.empty() ? guessed_names(parts) : given_;
    if (names.empty()) return false;
    if (given_.empty() && is_plain && need_ < Need::points && names.back().empty()) return false;
    names.resize(width);
    for (std::size_t c = 0; c < width; ++c) {
      if (names[c].empty() || (given_.empty() && is_taken(names[c]))) names[c] = numbered(c);
    }
    add(array, std::move(names), std::move(parts));
    return true;
  }

  void split_triple(const NamedColumn* array, Names names) {
    if (array == nullptr || array->column.width() != 3 || array->column.type() == Type::text ||
        is_among(array->name, in_use_) ||
        std::ranges::any_of(names, [&](const std::string& name) { return is_taken(name); })) {
      return;
    }
    add(*array, std::move(names), values_of(array->column));
  }

  void add(const NamedColumn& array, Names names, std::vector<Column> parts) {
    narrow_to_bytes(names, parts);
    parts_.metadata().path = frame_.metadata().path;
    for (std::size_t c = 0; c < names.size(); ++c) parts_.add(names[c], parts[c]);
    done_.arrays.push_back({array.name, array.column.type(), std::move(names)});
  }

  const Frame& frame_;
  Names given_;
  Names in_use_;
  Need need_ = Need::none;
  BareArrays done_;
  Frame parts_{frame_.rows()};
};

bool is_array_format(const std::string& format) { return format == "npy" || format == "npz"; }

bool is_text_format(const std::string& format) {
  return is_among(format, {"csv", "tsv", "txt", "xyz"});
}

}  // namespace

void find_need_of_cloud(Settings& settings, const Dag& dag, std::size_t node) {
  Need need = dag.tiles ? Need::points : Need::none;
  bool ends_as_points = false;
  Names in_use;
  for (std::size_t i = 0; i < dag.nodes.size(); ++i) {
    if (!dag.follows(i, node)) continue;
    const Node& later = dag.nodes[i];
    if (takes_a_table(later)) return;
    need = std::max(need, need_of(later));
    ends_as_points |= later.stage->type == "write" && writes_points(later.settings);
    for (const Option& option : later.stage->options) {
      for (std::string& word : words_of(later.settings, option)) in_use.push_back(std::move(word));
    }
  }
  // The format of the output must not change what a graph is built on.
  if (ends_as_points && need < Need::neighbours) need = Need::points;
  settings.replace(kNeedKey, static_cast<std::int64_t>(need));
  settings.replace(kNamedKey, std::move(in_use));
}

void name_bare_arrays(Frame& frame, const Settings& settings, const Monitor& monitor) {
  Naming naming(frame, settings);
  if (is_array_format(frame.metadata().format)) {
    naming.name_arrays();
  } else if (is_text_format(frame.metadata().format) && !settings.has("names")) {
    naming.name_text();
  }
  if (std::optional<Frame> named = naming.result(monitor)) frame = std::move(*named);
}

std::unique_ptr<Reader> open_named(const Format& format, const std::string& path,
                                   const ReadOptions& options, const Settings& settings) {
  std::unique_ptr<Reader> reader = format.open(path, options);
  if (!is_array_format(format.name) && !is_text_format(format.name)) return reader;
  // These formats are loaded whole, so this copies nothing.
  Frame frame = reader->read(0, reader->rows());
  reader.reset();
  frame.metadata().path = path;
  frame.metadata().format = format.name;
  name_bare_arrays(frame, settings, options.monitor);
  return reader_of(std::move(frame));
}

}  // namespace cloudcut::read_stage
