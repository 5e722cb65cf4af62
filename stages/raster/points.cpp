#include <cloudcut/core/expression/expression.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/participants.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/report/layer.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/raster/points.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::raster_stage {
namespace {

constexpr std::size_t kMostBands = 32;

/// Numbers whose mean means nothing. Some programs store even these as floats.
bool names_a_code(const std::string& name) {
  const std::size_t n = name.size();
  const bool is_camel_id = n > 2 && name[n - 3] >= 'a' && name[n - 3] <= 'z' &&
                           (name.ends_with("ID") || name.ends_with("Id"));
  return is_camel_id || lowercase(name).ends_with("_id") || names_classes(name) ||
         is_among(name,
                  {"segment", "cluster", "scanner_channel", "ring", "user_data", "return_number"});
}

Subject subject_of(const Layer& layer, const Frame& frame, Statistic statistic) {
  Subject subject{.type = frame.at(layer.columns[0]).type(), .statistic = statistic};
  for (const std::string& name : layer.columns) {
    const Column& column = frame.at(name);
    if (column.type() == Type::text && (layer.columns.size() > 1 || statistic == Statistic::mean)) {
      throw DataError(place_of(frame, name),
                      "it is text, which is drawn alone, by the commonest or the highest point");
    }
    if (column.type() != subject.type) subject.type = Type::float64;
    for (std::size_t i = 0; i < column.width(); ++i) {
      subject.bands.push_back(column.width() > 1 ? fmt::format("{}[{}]", name, i) : name);
    }
  }
  const std::size_t bands = subject.bands.size();
  const bool is_labels = layer.meaning == Meaning::labels && bands == 1;
  subject.is_colour = layer.meaning == Meaning::colours && bands == 3;
  subject.is_classification = is_labels && subject.type != Type::text &&
                              equal_ignoring_case(layer.columns[0], "classification");
  if (statistic == Statistic::automatic) {
    subject.statistic = is_labels ? Statistic::commonest : Statistic::mean;
  }
  const std::size_t most = statistic == Statistic::commonest ? 1 : kMostBands;
  if (bands <= most) return subject;
  throw DataError(place_of(frame, layer.columns[0]),
                  fmt::format("that makes {} bands, and the statistic {} takes at most {}", bands,
                              name_of(subject.statistic), most));
}

}  // namespace

std::string_view name_of(Statistic statistic) {
  constexpr std::string_view kNames[] = {"auto", "mean", "highest", "commonest"};
  return kNames[static_cast<int>(statistic)];
}

Layer layer_of(const Settings& settings, const Frame& frame) {
  std::vector<std::string> names = settings.texts("column");
  if (names.size() == 1 && frame.find(names[0]) == nullptr &&
      is_among(names[0], {"colour", "color", "rgb"})) {
    names = {"red", "green", "blue"};
  }
  if (names.size() > 1) {
    Layer layer = values_layer(names);
    layer.columns = std::move(names);
    return layer;
  }
  Layer layer = report::named_layer(frame, names.at(0));
  if (names_a_code(names[0])) layer.meaning = Meaning::labels;
  return layer;
}

Points::Points(const Frame& frame, const Settings& settings, const Monitor& monitor)
    : x_(one_number_a_row(frame, "x", "positions")), y_(one_number_a_row(frame, "y", "positions")) {
  const Layer layer = layer_of(settings, frame);
  subject_ = subject_of(layer, frame, settings.choice<Statistic>("statistic"));
  if (subject_.statistic == Statistic::highest) z_ = one_number_a_row(frame, "z", "heights");
  if (subject_.type == Type::text) {
    const Column& column = frame.at(layer.columns[0]);
    const std::span codes = column.values<std::int32_t>();
    values_ = Column(Buffer<double>(codes.begin(), codes.end()));
    dictionary_.assign(column.dictionary().begin(), column.dictionary().end());
  } else {
    values_ = frame.numbers(layer.columns);
  }

  const Mask left_out = left_out_of(frame);
  const Mask selected =
      settings.has("where") ? Expression(settings.text("where")).select(frame, monitor) : Mask();
  // A negative label is an unknown one.
  const double least = layer.meaning == Meaning::labels ? 0 : -HUGE_VAL;
  const auto is_value = [&](double value) { return std::isfinite(value) && value >= least; };
  const std::size_t bands = subject_.bands.size();
  const std::span<const double> east = x(), north = y(), up = z(), numbers = values();
  rows_ = parallel_select(frame.rows(), [&](std::size_t row) {
    return (left_out.empty() || left_out[row] == 0) && (selected.empty() || selected[row] != 0) &&
           std::isfinite(east[row]) && std::isfinite(north[row]) &&
           (up.empty() || std::isfinite(up[row])) &&
           std::ranges::all_of(numbers.subspan(row * bands, bands), is_value);
  });
}

}  // namespace cloudcut::raster_stage
