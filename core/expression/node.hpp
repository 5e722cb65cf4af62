// A parsed expression is a list of nodes, each after its operands, so running it needs no
// recursion. The last node is the result. Every value is a double; a condition is 0 or 1.

#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cloudcut::expression {

/// What an operator or a function takes and gives.
enum class Role {
  arithmetic,  ///< numbers to a number
  order,       ///< numbers to a condition
  equality,    ///< two numbers, or two texts, to a condition
  logic,       ///< conditions to a condition
};

struct Operation {
  std::string_view name;
  Role role;
  std::size_t arity;
  /// An operation with one operand ignores `b`.
  void (*apply)(const double* a, const double* b, double* result, std::size_t count);
};

/// By their usual spelling; the minus sign before a value is "negate".
const Operation& find_operator(std::string_view name);
std::span<const Operation> functions();

struct Node {
  enum class Kind { number, text, column, membership, operation };

  Kind kind;
  /// Where it starts in the source, in characters from 1.
  std::size_t character;
  double number = 0;
  /// A text, or a column's name.
  std::string text{};
  /// Which value of a vector column.
  std::optional<std::size_t> element{};
  const Operation* operation = nullptr;
  std::size_t left = 0;
  std::size_t right = 0;
  /// What a membership looks for `left` among. One of the two is empty.
  std::vector<double> numbers{};
  std::vector<std::string> texts{};
};

struct Token {
  enum class Kind { number, text, name, symbol, end };

  Kind kind;
  /// Where it starts in the source, in characters from 1.
  std::size_t character;
  /// Without its quotes. A symbol has its usual spelling, and keywords count as symbols.
  std::string text{};
  double number = 0;
};

/// The last token is the end.
std::vector<Token> tokenize(std::string_view source);

[[noreturn]] void reject(std::size_t character, const std::string& cause);

std::vector<Node> parse(std::string_view source);

}  // namespace cloudcut::expression
