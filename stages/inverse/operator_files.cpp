#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/sparse_matrix.hpp>
#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/stages/common/generated_path.hpp>
#include <cloudcut/stages/inverse/operator_files.hpp>

#include <fmt/core.h>

namespace cloudcut::inverse_stage {
namespace {

constexpr std::size_t kTransposeBlock = 256;

Column read_numbers(const std::string& path, const std::string& name, const Monitor& monitor) {
  const Frame frame = path.starts_with(kGeneratedPrefix) ? read_generated_path(path, monitor)
                                                         : read_frame(path, {.monitor = monitor});
  std::vector<std::string> names;
  for (const NamedColumn& column : frame.columns()) {
    if (column.column.type() != Type::text) names.push_back(column.name);
  }
  if (names.empty()) throw DataError({path}, "it holds no array of numbers");
  return frame.numbers(frame.find(name) != nullptr ? std::vector{name} : names);
}

}  // namespace

void check_array_path(const std::string& path) {
  if (path.starts_with(kGeneratedPrefix)) return check_generated_path(path);
  format_to_read(path);
}

Buffer<double> read_observations(const std::string& path, const Monitor& monitor) {
  const Column numbers = read_numbers(path, "observations", monitor);
  if (numbers.rows() == 0 || (numbers.width() != 1 && numbers.rows() != 1)) {
    throw DataError({path}, fmt::format("it is {} by {}, and must be one row or column of numbers, "
                                        "or have such a column named 'observations'",
                                        numbers.rows(), numbers.width()));
  }
  return {numbers.values<double>().begin(), numbers.values<double>().end()};
}

least_squares::Matrix read_operator(const std::string& path, std::size_t observations,
                                    std::size_t sources, const Monitor& monitor) {
  const auto by_source = [&](std::size_t rows, std::size_t columns) {
    if (rows == observations && columns == sources) return false;
    if (rows == sources && columns == observations) return true;
    throw DataError({path}, fmt::format("the operator is {} by {}, and must be {} by {}: a row for "
                                        "each observation, and a column for each row of the data",
                                        rows, columns, observations, sources));
  };
  if (!path.starts_with(kGeneratedPrefix)) {
    if (std::optional<SparseMatrix> sparse = read_sparse_matrix(path, monitor)) {
      if (by_source(sparse->rows, sparse->columns)) sparse->row_of.swap(sparse->column_of);
      return {observations, sources, sparse->row_of, sparse->column_of, sparse->values};
    }
  }
  const Column numbers = read_numbers(path, "operator", monitor);
  const std::span values = numbers.values<double>();
  if (by_source(numbers.rows(), numbers.width())) {
    return {observations, sources, Buffer<double>(values.begin(), values.end())};
  }
  Buffer<double> columns(values.size());
  const auto transpose = [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = 0; row < observations; ++row) {
      for (std::size_t c = begin; c < end; ++c) {
        columns[c * observations + row] = values[row * sources + c];
      }
    }
  };
  parallel_blocks(sources, transpose, kTransposeBlock);
  return {observations, sources, std::move(columns)};
}

}  // namespace cloudcut::inverse_stage
