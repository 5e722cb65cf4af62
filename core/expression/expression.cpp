#include <cloudcut/core/expression/expression.hpp>
#include <cloudcut/core/expression/node.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/semantics.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace cloudcut {
namespace {

using expression::Node;
using expression::Role;
using Kind = Node::Kind;

/// Rows computed at a time: few enough that the values of all nodes stay in cache.
constexpr std::size_t kChunk = 256;

/// An expression tied to a frame's columns. Every distinct text gets a number, so that texts
/// compare as numbers do.
class Program {
 public:
  Program(std::span<const Node> nodes, const Frame& frame) : nodes_(nodes), frame_(frame) {
    steps_.reserve(nodes.size());
    for (const Node& node : nodes) bind(node, steps_.emplace_back());
    require_number(nodes.size() - 1);
  }

  void run(std::size_t begin, std::size_t end, std::uint8_t* selected) const {
    std::vector<double> values(nodes_.size() * kChunk);
    for (std::size_t n = 0; n < nodes_.size(); ++n) {
      std::fill_n(&values[n * kChunk], kChunk, steps_[n].constant);
    }
    const double* result = &values[values.size() - kChunk];
    for (std::size_t row = begin; row < end; row += kChunk) {
      const std::size_t count = std::min(kChunk, end - row);
      for (std::size_t n = 0; n < nodes_.size(); ++n) compute(n, row, count, values.data());
      for (std::size_t i = 0; i < count; ++i) selected[row + i] = std::abs(result[i]) > 0 ? 1 : 0;
    }
  }

 private:
  struct Step {
    double constant = 0;
    const Column* column = nullptr;
    /// A membership's sorted list, or for a text column the number of code c at c + 1.
    std::vector<double> table;
  };

  void compute(std::size_t n, std::size_t row, std::size_t count, double* values) const {
    const Node& node = nodes_[n];
    const Step& step = steps_[n];
    const double* left = values + node.left * kChunk;
    double* result = values + n * kChunk;
    if (node.kind == Kind::operation) {
      node.operation->apply(left, values + node.right * kChunk, result, count);
    } else if (node.kind == Kind::membership) {
      for (std::size_t i = 0; i < count; ++i) {
        result[i] = !std::isnan(left[i]) && std::ranges::binary_search(step.table, left[i]) ? 1 : 0;
      }
    } else if (node.kind == Kind::column && is_text(n)) {
      const std::span codes = step.column->values<std::int32_t>().subspan(row, count);
      for (std::size_t i = 0; i < count; ++i) result[i] = step.table[std::max(codes[i], -1) + 1];
    } else if (node.kind == Kind::column) {
      const std::size_t width = step.column->width();
      const std::size_t first = row * width + node.element.value_or(0);
      step.column->visit([&](auto from) {
        for (std::size_t i = 0; i < count; ++i) {
          result[i] = static_cast<double>(from[first + i * width]);
        }
      });
    }
  }

  void bind(const Node& node, Step& step) {
    switch (node.kind) {
      case Kind::number:
        step.constant = node.number;
        return;
      case Kind::text:
        step.constant = number_of(node.text);
        return;
      case Kind::column:
        return bind_column(node, step);
      case Kind::membership:
        node.texts.empty() ? require_number(node.left) : require_text(node.left);
        for (const double item : node.numbers) step.table.push_back(as_stored(item, node.left));
        for (const std::string& item : node.texts) step.table.push_back(number_of(item));
        std::ranges::sort(step.table);
        return;
      case Kind::operation:
        return bind_operation(node);
    }
  }

  void bind_column(const Node& node, Step& step) {
    step.column = &frame_.at(node.text);
    const std::size_t width = step.column->width();
    if (node.element ? *node.element >= width : width > 1) {
      fail(node,
           fmt::format("its values in each row are {0}[0] to {0}[{1}]", node.text, width - 1));
    }
    if (step.column->type() != Type::text) return;
    step.table.push_back(number_of(""));
    for (const std::string& text : step.column->dictionary()) step.table.push_back(number_of(text));
  }

  void bind_operation(const Node& node) {
    const Role role = node.operation->role;
    const auto is_column = [&](std::size_t n) { return nodes_[n].kind == Kind::column; };
    for (const auto& [operand, other] :
         {std::pair(node.left, node.right), std::pair(node.right, node.left)}) {
      if (role == Role::equality && is_text(other) && is_column(operand)) {
        require_text(operand);
      } else if (role != Role::equality || !is_text(other)) {
        require_number(operand);
      }
      if (role != Role::arithmetic && nodes_[operand].kind == Kind::number) {
        steps_[operand].constant = as_stored(steps_[operand].constant, other);
      }
    }
  }

  /// A number that is compared with a float32 column is rounded as the column was, or 0.1 would
  /// never equal 0.1.
  double as_stored(double number, std::size_t n) const {
    const bool narrow = steps_[n].column != nullptr && steps_[n].column->type() == Type::float32;
    return narrow && std::abs(number) < 1e38 ? static_cast<float>(number) : number;
  }

  double number_of(std::string_view text) {
    return numbers_.try_emplace(text, static_cast<double>(numbers_.size())).first->second;
  }

  bool is_text(std::size_t n) const {
    return nodes_[n].kind == Kind::text ||
           (steps_[n].column != nullptr && steps_[n].column->type() == Type::text);
  }
  void require_number(std::size_t n) const {
    if (is_text(n) && nodes_[n].kind == Kind::column) {
      fail(nodes_[n], "it holds text, so it can only be compared with a 'text' by ==, != or in");
    }
  }
  void require_text(std::size_t n) const {
    if (!is_text(n)) fail(nodes_[n], "it holds numbers, so it cannot be compared with text");
  }
  [[noreturn]] void fail(const Node& node, const std::string& cause) const {
    const std::string place = fmt::format("character {} of the condition", node.character);
    throw DataError(
        {frame_.metadata().path,
         node.kind == Kind::column ? fmt::format("column '{}' at {}", node.text, place) : place},
        cause);
  }

  std::span<const Node> nodes_;
  const Frame& frame_;
  std::vector<Step> steps_;
  std::unordered_map<std::string_view, double> numbers_;
};

}  // namespace

Expression::Expression(std::string_view text)
    : nodes_(std::make_shared<const std::vector<Node>>(expression::parse(text))) {}

Mask Expression::select(const Frame& frame, const Monitor& monitor) const {
  // A condition sees the markers of no data as the file has them.
  Frame stored = frame;
  restore_markers(stored);
  const Program program(*nodes_, stored);
  Mask selected(frame.rows());
  parallel_blocks(frame.rows(), [&](std::size_t begin, std::size_t end) {
    monitor.check();
    program.run(begin, end, selected.data());
  });
  return selected;
}

}  // namespace cloudcut
