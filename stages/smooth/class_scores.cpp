#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/smooth/solve.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>
#include <cloudcut/stages/smooth/class_scores.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cloudcut::smooth_stage {
namespace {

/// A probability may stray this far from [0, 1] by rounding.
constexpr double kRounding = 1e-6;

Location source_of(const Frame& frame, std::span<const std::string> columns) {
  std::string place = columns.size() == 1 ? "column" : "columns";
  for (const std::string& name : columns) {
    place += fmt::format("{} '{}'", &name == columns.data() ? "" : ",", name);
  }
  return {frame.metadata().path, place};
}

[[noreturn]] void reject(const Location& source, std::size_t row, const std::string& cause) {
  throw DataError({source.file, fmt::format("{}, row {}", source.place, row + 1)}, cause);
}

bool is_probability(double value) { return !(value < -kRounding || value > 1 + kRounding); }

/// Floats of 0 and 1 alone could be either, and then both readings give the same labels.
bool holds_labels(const Column& column, std::size_t code_count) {
  if (!is_floating(column.type())) return true;
  const Column numbers = column.as(Type::float64);
  const std::span values = numbers.values<double>();
  const auto is_whole = [](double value) { return std::isnan(value) || value == std::rint(value); };
  return std::ranges::all_of(values, is_whole) &&
         (code_count > 2 || !std::ranges::all_of(values, is_probability));
}

Column both_sides(const Column& probability, const Location& source) {
  const std::span values = probability.values<double>();
  Buffer<double> scores(2 * values.size());
  parallel_for(values.size(), [&](std::size_t row) {
    if (!is_probability(values[row])) {
      reject(source, row,
             fmt::format("{} is no probability; one number a row is a probability from 0 to 1, or "
                         "else all are whole labels",
                         values[row]));
    }
    scores[2 * row + 1] = std::clamp(values[row], 0.0, 1.0);
    scores[2 * row] = 1 - scores[2 * row + 1];
  });
  return Column(std::move(scores), 2);
}

}  // namespace

ClassScores::ClassScores(const Frame& frame, std::span<const std::string> columns,
                         std::vector<std::int32_t> codes)
    : codes_(std::move(codes)) {
  const Location source = source_of(frame, columns);
  const Column& first = frame.at(columns[0]);
  if (columns.size() > 1 || first.width() > 1) {
    form_ = Form::scores;
    read_scores(frame.numbers(columns), source);
  } else if (holds_labels(first, codes_.size())) {
    read_labels(frame, columns[0]);
  } else {
    form_ = Form::probability;
    read_scores(both_sides(frame.numbers(columns), source), source);
  }
}

void ClassScores::read_scores(const Column& scores, const Location& source) {
  const std::size_t width = scores.width();
  if (width > smooth::kMostClasses) {
    throw DataError(source, fmt::format("there are {} scores a row, and the limit is {}", width,
                                        smooth::kMostClasses));
  }
  if (codes_.empty()) {
    codes_.resize(width);
    std::iota(codes_.begin(), codes_.end(), 0);
  } else if (codes_.size() != width) {
    throw DataError(source, form_ == Form::probability
                                ? "one probability takes two `classes`: the code for 0, then for 1"
                                : fmt::format("there are {} scores a row, and `classes` lists {}",
                                              width, codes_.size()));
  }

  const std::span values = scores.values<double>();
  best_.resize(scores.rows());
  shares_.resize(values.size());
  parallel_for(scores.rows(), [&](std::size_t row) {
    const std::span given = values.subspan(row * width, width);
    double total = 0;
    for (const double score : given) {
      if (score < 0 || std::isinf(score)) {
        reject(source, row,
               fmt::format("the score {} is {}; give votes or probabilities, and put logits "
                           "through a softmax first",
                           score, score < 0 ? "negative" : "infinite"));
      }
      total += score;
    }
    if (std::isinf(total)) reject(source, row, "the scores are too large to add up");
    const bool observed = total > 0;
    best_[row] = observed ? std::ranges::max_element(given) - given.begin() : -1;
    for (std::size_t k = 0; k < width; ++k) {
      shares_[row * width + k] = observed ? given[k] / total : 1 / static_cast<double>(width);
    }
  });
}

void ClassScores::read_labels(const Frame& frame, const std::string& name) {
  const Location source = source_of(frame, {&name, 1});
  if (frame.at(name).type() == Type::text && !codes_.empty()) {
    throw DataError(source, "these labels are text, and `classes` lists numbers");
  }
  if (frame.rows() == 0) {
    if (codes_.empty()) codes_ = {0};
    return;
  }
  // `classes` has no code for -1.
  const std::vector<std::string> unknown(codes_.empty() ? 0 : 1, "-1");
  const PartialLabels labels(frame, name, unknown);
  Buffer<std::int32_t> each(labels.class_count());
  std::iota(each.begin(), each.end(), 0);
  const std::span found = labels.codes();
  dictionary_.assign(frame.at(name).dictionary().begin(), frame.at(name).dictionary().end());
  if (codes_.empty()) codes_.assign(found.begin(), found.end());
  for (std::int32_t& label : each) label = std::ranges::find(codes_, found[label]) - codes_.begin();

  const std::size_t width = classes();
  best_.resize(frame.rows());
  shares_.resize(frame.rows() * width);
  parallel_for(frame.rows(), [&](std::size_t row) {
    const std::int32_t label = labels.classes()[row];
    best_[row] = label < 0 ? -1 : each[label];
    if (std::cmp_equal(best_[row], width)) {
      reject(source, row, fmt::format("the label {} is not among `classes`", found[label]));
    }
    std::fill_n(&shares_[row * width], width, label < 0 ? 1 / static_cast<double>(width) : 0);
    if (label >= 0) shares_[row * width + best_[row]] = 1;
  });
}

std::string ClassScores::name_of(std::int32_t label) const {
  if (label < 0) return "unknown";
  return is_text() ? dictionary_[codes_[label]] : std::to_string(codes_[label]);
}

std::vector<std::string> ClassScores::names() const {
  std::vector<std::string> all(classes());
  for (std::int32_t k = 0; k < std::ssize(all); ++k) all[k] = name_of(k);
  return all;
}

Column ClassScores::to_column(Buffer<std::int32_t> labels) const {
  return labels_column(std::move(labels), codes_, dictionary_);
}

Buffer<std::int32_t> ClassScores::classes_in(const Frame& frame, const std::string& name) const {
  const Column& column = frame.at(name);
  if (column.width() != 1 || (column.type() == Type::text) != is_text()) {
    throw DataError(source_of(frame, {&name, 1}),
                    fmt::format("it must hold one label a row, as {} like the classes",
                                is_text() ? "text" : "a number"));
  }
  // What each class is called in that column.
  std::vector<double> keys(codes_.begin(), codes_.end());
  for (std::size_t k = 0; is_text() && k < keys.size(); ++k) {
    const std::span words = column.dictionary();
    keys[k] = static_cast<double>(std::ranges::find(words, dictionary_[codes_[k]]) - words.begin());
  }
  const Column numbers = is_text() ? column : column.as(Type::float64);
  Buffer<std::int32_t> labels(frame.rows());
  parallel_for(frame.rows(), [&](std::size_t row) {
    const auto key = std::ranges::find(
        keys, is_text() ? numbers.values<std::int32_t>()[row] : numbers.values<double>()[row]);
    labels[row] = key == keys.end() ? -1 : key - keys.begin();
  });
  return labels;
}

}  // namespace cloudcut::smooth_stage
