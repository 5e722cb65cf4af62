// LIBSVM and SVMlight: "label index:value index:value ..." on each line, with zeros left out.

#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/common/selection.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/sparse/sparse.hpp>
#include <cloudcut/io/sparse/words.hpp>
#include <cloudcut/io/text/dictionary.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::text {
namespace {

struct Row {
  std::string_view label;
  double value;        ///< of the label, unless that is a list
  std::int64_t query;  ///< -1 if it has none
  std::size_t end;     ///< of its entries
};

struct LibsvmPart {
  std::vector<Row> rows;
  std::vector<Index> indices;
  std::vector<double> values;
  std::size_t lowest = kMaxWidth;
  std::size_t highest = 0;
  bool has_lists = false;
};

/// A row of a multi-label set lists its labels between commas, and may have none.
void parse_label(Words& words, LibsvmPart& part, Row& row) {
  if (Words(words).word().find(':') != std::string_view::npos) {
    part.has_lists = true;
    return;
  }
  row.label = words.word();
  for (std::size_t start = 0; start <= row.label.size();) {
    const std::size_t comma = std::min(row.label.find(',', start), row.label.size());
    row.value = words.to_number(row.label.substr(start, comma - start), "the label");
    part.has_lists |= start > 0;
    start = comma + 1;
  }
}

void parse_row(LibsvmPart& part, Words& words) {
  Row row{{}, 0, -1, 0};
  parse_label(words, part, row);
  const std::size_t first = part.indices.size();
  while (!words.ends('#')) {
    const std::string_view pair = words.word();
    const std::size_t colon = pair.find(':');
    if (colon == std::string_view::npos) {
      words.fail(fmt::format("{} is not of the form index:value", shown(pair)));
    }
    if (pair.starts_with("qid:")) {
      row.query = static_cast<std::int64_t>(words.to_integer(pair.substr(4), "qid", 0, INT64_MAX));
      continue;
    }
    const std::size_t index = words.to_integer(pair.substr(0, colon), "an index", 0, kMaxWidth);
    if (part.indices.size() > first && index <= part.indices.back()) {
      words.fail(
          fmt::format("index {} follows {}, and indices must rise", index, part.indices.back()));
    }
    part.indices.push_back(static_cast<Index>(index));
    part.values.push_back(words.to_number(pair.substr(colon + 1), "a value"));
    part.lowest = std::min(part.lowest, index);
    part.highest = std::max(part.highest, index);
  }
  row.end = part.indices.size();
  part.rows.push_back(row);
}

/// Indices count from 1, unless some row has a 0.
Column dense_features(const std::vector<LibsvmPart>& parts, std::size_t rows,
                      const Source& source) {
  std::size_t base = 1;
  std::size_t highest = 0;
  std::size_t stored = 0;
  std::vector<std::size_t> first_rows{0};
  for (const LibsvmPart& part : parts) {
    base = std::min(base, part.lowest);
    highest = std::max(highest, part.highest);
    stored += part.values.size();
    first_rows.push_back(first_rows.back() + part.rows.size());
  }
  const std::size_t width = highest + 1 - base;
  if (width == 0) source.fail(nullptr, "no line has a feature; the file is cut off or not LIBSVM");
  require_within(width, kMaxWidth, "features", source.locate(nullptr));
  // One wrong index in a small file must not claim gigabytes. No real set is as sparse as this.
  constexpr std::uint64_t kMaxValuesPerStored = 10'000;
  const std::uint64_t limit =
      std::clamp(kMaxValuesPerStored * stored, 4 * kMaxWidth, kMaxDenseValues);
  require_within(rows * width, limit, "values, counting the zeros,", source.locate(nullptr));

  Buffer<double> features(rows * width);
  parallel_tasks(parts.size(), [&](std::size_t i) {
    double* to = features.data() + first_rows[i] * width;
    std::size_t entry = 0;
    for (const Row& row : parts[i].rows) {
      source.monitor().check();
      std::fill_n(to, width, 0.0);
      for (; entry < row.end; ++entry) to[parts[i].indices[entry] - base] = parts[i].values[entry];
      to += width;
    }
  });
  return Column(std::move(features), width);
}

template <class T, class Field>
Buffer<T> gather(const std::vector<LibsvmPart>& parts, const Field& field) {
  Buffer<T> values;
  for (const LibsvmPart& part : parts) {
    for (const Row& row : part.rows) values.push_back(field(row));
  }
  return values;
}

Column labels(const std::vector<LibsvmPart>& parts) {
  if (std::ranges::any_of(parts, &LibsvmPart::has_lists)) {
    Dictionary lists;
    const auto code = [&](const Row& row) {
      return row.label.empty() ? -1 : lists.code_of(row.label);
    };
    Buffer<std::int32_t> codes = gather<std::int32_t>(parts, code);
    return Column::text(std::move(codes), {lists.texts().begin(), lists.texts().end()});
  }
  const Column values(gather<double>(parts, [](const Row& row) { return row.value; }));
  const auto is_class = [](double value) {
    return value == std::floor(value) && std::abs(value) < 0x1p31;
  };
  return std::ranges::all_of(values.values<double>(), is_class) ? values.as(Type::int32) : values;
}

}  // namespace

bool looks_like_libsvm(const Source& source) {
  const char* line = next_statement(source, source.begin(), '#');
  if (line == source.end()) return false;
  Words words(source, line);
  if (!is_number(parse_number(words.word(), '.'))) return false;
  std::size_t pairs = 0;
  for (; !words.ends('#'); ++pairs) {
    if (std::ranges::count(words.word(), ':') != 1) return false;
  }
  return pairs >= 2;  // one could be a time of day
}

Frame read_libsvm(const Source& source) {
  const std::vector<LibsvmPart> parts =
      parse_statements<LibsvmPart>(source, source.begin(), '#', parse_row);
  std::size_t rows = 0;
  for (const LibsvmPart& part : parts) rows += part.rows.size();
  Frame frame(rows);
  frame.add("features", dense_features(parts, rows, source));
  frame.add("label", labels(parts));
  Buffer<std::int64_t> queries =
      gather<std::int64_t>(parts, [](const Row& row) { return row.query; });
  if (std::ranges::max(queries) >= 0) frame.add("qid", Column(std::move(queries)));
  return frame;
}

std::unique_ptr<Reader> open_libsvm(const std::string& path, const ReadOptions& options) {
  return reader_of(read_libsvm(Source(path, options.monitor)));
}

void write_libsvm(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  if (frame.rows() == 0) throw DataError("the LIBSVM format cannot hold a table of no rows");
  Selection selection(frame, "LIBSVM", options.monitor);
  const std::optional<Column> label = selection.labels();
  const Column* query = frame.find("qid");
  const std::optional<Column> queries =
      query && is_integer(query->type()) ? selection.scalar("qid") : std::nullopt;
  const Column features = selection.features();
  if (!label) options.monitor.warn("the LIBSVM format needs a `label`, which is written as 0");
  selection.warn_of_rest();

  const std::size_t width = features.width();
  const auto make = [&](std::size_t begin, std::size_t end, std::string& out) {
    std::string value;
    for (std::size_t row = begin; row < end; ++row) {
      label ? append_number(out, *label, row) : out.push_back('0');
      if (queries) append_number(value.erase(), *queries, row);
      if (queries && value[0] != '-') out.append(" qid:").append(value);
      for (std::size_t c = 0; c < width; ++c) {
        append_number(value.erase(), features, row * width + c);
        // One zero is written out, since nothing else tells how many features there are.
        if (value == "0" && (row > 0 || c + 1 < width)) continue;
        append_number(out += ' ', std::uint64_t{c + 1});
        out.append(":").append(value);
      }
      out += '\n';
    }
  };
  write_blocks(file, "", frame.rows(), width, make, options.monitor);
}

}  // namespace cloudcut::text
