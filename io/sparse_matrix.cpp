#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/naming_file.hpp>
#include <cloudcut/io/npy/archive.hpp>
#include <cloudcut/io/sparse/sparse.hpp>
#include <cloudcut/io/sparse_matrix.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut {
namespace {

/// The arrays of a file that scipy.sparse.save_npz wrote.
class ScipyFile {
 public:
  ScipyFile(const std::string& path, const Monitor& monitor) : archive_(path), monitor_(monitor) {}

  bool is_sparse() const {
    return archive_.find("format") && archive_.find("shape") && archive_.find("data");
  }

  SparseMatrix read() const {
    const Column word = column("format");
    const std::string format = word.dictionary().size() == 1 ? word.dictionary()[0] : "";
    if (format != "csr" && format != "csc" && format != "coo") {
      npy::reject_array("format", "it must be csr, csc or coo; convert the matrix with tocsr()");
    }
    const Buffer<Index> shape = indices("shape", kMaxRows + 1, 2);
    SparseMatrix matrix{.rows = shape[0], .columns = shape[1], .values = numbers("data")};
    const std::size_t count = matrix.values.size();
    const char* minor = format == "coo" ? nullptr : "indices";
    matrix.row_of = format == "csr" ? lines(matrix.rows, count)
                                    : indices(minor ? minor : "row", matrix.rows, count);
    matrix.column_of = format == "csc" ? lines(matrix.columns, count)
                                       : indices(minor ? minor : "col", matrix.columns, count);
    return matrix;
  }

 private:
  Column column(std::string_view name) const {
    if (archive_.find(name) == nullptr) npy::reject_array(name, "it is missing");
    const std::vector<NamedColumn> fields = archive_.read(*archive_.find(name), monitor_);
    if (fields.size() != 1 || fields[0].column.width() != 1) {
      npy::reject_array(name, "it must be a plain array with one axis");
    }
    return fields[0].column;
  }

  Buffer<double> numbers(std::string_view name) const {
    const Column values = column(name).as(Type::float64);
    return {values.values<double>().begin(), values.values<double>().end()};
  }

  /// `count` whole numbers below `limit`.
  Buffer<Index> indices(std::string_view name, std::size_t limit, std::size_t count) const {
    const Buffer<double> values = numbers(name);
    if (values.size() != count) {
      npy::reject_array(name,
                        fmt::format("it has {} entries, and must have {}", values.size(), count));
    }
    for (const double value : values) {
      if (value >= 0 && value < std::min<double>(limit, kNoIndex) && std::floor(value) == value)
        continue;
      npy::reject_array(name,
                        fmt::format("{} is not a whole number from 0 to below {}", value, limit));
    }
    return {values.begin(), values.end()};
  }

  /// For each entry its row, or its column, from where each of them starts.
  Buffer<Index> lines(std::size_t line_count, std::size_t count) const {
    const Buffer<Index> starts = indices("indptr", count + 1, line_count + 1);
    if (starts.front() != 0 || starts.back() != count || !std::ranges::is_sorted(starts)) {
      npy::reject_array("indptr", fmt::format("it must rise from 0 to the {} entries", count));
    }
    Buffer<Index> line_of(count);
    for (Index line = 0; line < line_count; ++line) {
      std::fill(line_of.begin() + starts[line], line_of.begin() + starts[line + 1], line);
    }
    return line_of;
  }

  npy::Archive archive_;
  Monitor monitor_;
};

}  // namespace

std::optional<SparseMatrix> read_sparse_matrix(const std::string& path, const Monitor& monitor) {
  const std::string format = format_to_read(path).name;
  return naming_file(path, [&]() -> std::optional<SparseMatrix> {
    if (format == "mtx") return text::read_matrix_market_entries(path, monitor);
    if (format != "npz") return std::nullopt;
    const ScipyFile file(path, monitor);
    return file.is_sparse() ? std::optional(file.read()) : std::nullopt;
  });
}

}  // namespace cloudcut
