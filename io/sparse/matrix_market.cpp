#include <cloudcut/core/names.hpp>
#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/common/selection.hpp>
#include <cloudcut/io/sparse/arcs.hpp>
#include <cloudcut/io/sparse/sparse.hpp>
#include <cloudcut/io/sparse/words.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::text {
namespace {

struct Header {
  bool dense = false;
  bool pattern = false;
  bool symmetric = false;
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::uint64_t entries = 0;
  const char* size_line = nullptr;
};

/// A graph is square and has no negative weight.
enum class Use { graph, matrix };

Header read_header(const Source& source, Use use) {
  Words banner(source, source.begin());
  const auto one_of = [&](std::initializer_list<std::string_view> choices, std::string_view rule) {
    const std::string_view word = banner.word();
    std::string folded = lowercase(word);
    if (std::ranges::count(choices, folded) == 0)
      banner.fail(fmt::format("{}, not {}", rule, shown(word)));
    return folded;
  };
  Header header;
  one_of({"%%matrixmarket", "%matrixmarket"}, "the file must start with %%MatrixMarket");
  one_of({"matrix"}, "the object must be a matrix");
  header.dense =
      one_of({"coordinate", "array"}, "the storage must be coordinate or array") == "array";
  header.pattern = one_of({"real", "double", "integer", "unsigned-integer", "pattern"},
                          "weights must be real, integer or pattern") == "pattern";
  header.symmetric =
      one_of({"general", "symmetric"}, "the matrix must be general or symmetric") == "symmetric";

  header.size_line = next_statement(source, source.begin(), '%');
  if (header.size_line == source.end()) {
    source.fail(source.end() - 1, "the line of sizes is missing; the file is cut off");
  }
  Words sizes(source, header.size_line);
  const std::size_t n = header.rows = sizes.integer("the number of rows", 0, kMaxRows);
  header.columns = sizes.integer("the number of columns", 0, kMaxRows);
  if (header.columns != n && (use == Use::graph || header.symmetric)) {
    sizes.fail(fmt::format("{} is square, and this is {} by {}",
                           use == Use::graph ? "the matrix of a graph" : "a symmetric matrix", n,
                           header.columns));
  }
  header.entries = !header.dense      ? sizes.integer("the number of entries", 0, 2 * kMaxEdges)
                   : header.symmetric ? n * (n + 1) / 2
                                      : n * header.columns;
  sizes.require_end();
  return header;
}

/// An array lists its values column by column, and only the lower triangle if it is symmetric.
void place_dense(std::vector<Arc>& arcs, const Header& header) {
  Index row = 0;
  Index column = 0;
  for (Arc& arc : arcs) {
    arc = {row, column, arc.weight};
    if (++row < header.rows) continue;
    ++column;
    row = header.symmetric ? column : 0;
  }
  std::erase_if(arcs, [](const Arc& arc) { return arc.weight == 0; });
}

std::vector<Arc> read_entries(const Source& source, const Header& header, Use use) {
  const auto parse = [&](std::vector<Arc>& part, Words& words) {
    Arc arc{0, 0, 1};
    if (!header.dense) {
      arc.from = static_cast<Index>(words.integer("the row", 1, header.rows) - 1);
      arc.to = static_cast<Index>(words.integer("the column", 1, header.columns) - 1);
    }
    if (header.dense || !header.pattern) {
      arc.weight = use == Use::graph ? words.weight("the weight")
                                     : words.to_number(words.word(), "the value");
    }
    words.require_end();
    part.push_back(arc);
  };
  std::vector<Arc> arcs =
      joined(parse_statements<std::vector<Arc>>(source, next_line(header.size_line), '%', parse));
  if (arcs.size() != header.entries) {
    source.fail(header.size_line,
                fmt::format("the file promises {} entries and holds {}; it is cut "
                            "off or damaged",
                            header.entries, arcs.size()));
  }
  if (header.dense) place_dense(arcs, header);
  return arcs;
}

}  // namespace

EdgeList read_matrix_market_graph(const std::string& path, const Monitor& monitor) {
  const Source source(path, monitor);
  const Header header = read_header(source, Use::graph);
  const std::vector<Arc> arcs = read_entries(source, header, Use::graph);
  const auto is_loop = [](const Arc& arc) { return arc.from == arc.to; };
  if (const auto loops = std::ranges::count_if(arcs, is_loop); loops > 0) {
    source.warn(nullptr, fmt::format("left out {} entries on the diagonal", loops));
  }

  EdgeList list{{}, {}, header.rows};
  std::size_t unequal = 0;
  for (const auto [edge, forward, backward] : pair_arcs(arcs, header.rows, monitor)) {
    list.edges.push_back(edge);
    if (header.pattern) continue;
    list.weights.push_back(std::max(forward, backward));
    if (forward != backward && forward > 0 && backward > 0) ++unequal;
  }
  if (unequal > 0) {
    source.warn(nullptr, fmt::format("{} edges have another weight in each direction, and get the "
                                     "larger one",
                                     unequal));
  }
  return list;
}

SparseMatrix read_matrix_market_entries(const std::string& path, const Monitor& monitor) {
  const Source source(path, monitor);
  const Header header = read_header(source, Use::matrix);
  SparseMatrix matrix{header.rows, header.columns};
  const auto add = [&](Index row, Index column, double value) {
    matrix.row_of.push_back(row);
    matrix.column_of.push_back(column);
    matrix.values.push_back(value);
  };
  for (const Arc& arc : read_entries(source, header, Use::matrix)) {
    add(arc.from, arc.to, arc.weight);
    if (header.symmetric && arc.from != arc.to) add(arc.to, arc.from, arc.weight);
  }
  return matrix;
}

void write_matrix_market_graph(const Graph& graph, OutputFile& file, const Monitor& monitor) {
  const bool weighted = !graph.weights().empty();
  const auto make = [&](std::size_t begin, std::size_t end, std::string& out) {
    for (std::size_t e = begin; e < end; ++e) {
      const auto [low, high] = std::minmax(graph.edges()[e].u, graph.edges()[e].v);
      append_number(out, std::uint64_t{high} + 1);
      append_number(out += ' ', std::uint64_t{low} + 1);
      if (weighted) append_number(out += ' ', graph.weight(e));
      out += '\n';
    }
  };
  write_blocks(file,
               fmt::format("%%MatrixMarket matrix coordinate {0} symmetric\n{1} {1} {2}\n",
                           weighted ? "real" : "pattern", graph.vertex_count(), graph.edge_count()),
               graph.edge_count(), 3, make, monitor);
}

std::unique_ptr<Reader> open_matrix_market(const std::string& path, const ReadOptions& options) {
  EdgeList list = read_matrix_market_graph(path, options.monitor);
  Frame frame(list.vertex_count.value_or(0));
  frame.set_graph(
      std::make_shared<const Graph>(frame.rows(), std::move(list.edges), std::move(list.weights)));
  return reader_of(std::move(frame));
}

void write_matrix_market(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  if (!frame.graph()) {
    throw DataError(
        "the Matrix Market format holds a graph, and the data has none; make one with "
        "a stage such as `knn`");
  }
  Selection(frame, "Matrix Market", options.monitor).warn_of_rest();
  write_matrix_market_graph(*frame.graph(), file, options.monitor);
}

}  // namespace cloudcut::text
