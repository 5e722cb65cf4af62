// Recursive descent, from the loosest operator to the tightest:
//
//   or, and, not, comparisons and `in`, + -, * / %, sign, ^

#include <cloudcut/core/expression/node.hpp>
#include <cloudcut/core/names.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <utility>

namespace cloudcut::expression {
namespace {

constexpr std::size_t kMaxDepth = 64;
constexpr std::size_t kMaxNodes = 4096;

class Parser {
 public:
  explicit Parser(std::string_view source) : tokens_(tokenize(source)) {}

  std::vector<Node> parse() {
    const std::size_t result = disjunction();
    if (peek().kind != Token::Kind::end) fail("an operator");
    require_condition(result);
    return std::move(nodes_);
  }

 private:
  using Symbols = std::initializer_list<std::string_view>;
  using Rule = std::size_t (Parser::*)();

  std::size_t disjunction() { return chain({"or"}, &Parser::conjunction); }
  std::size_t conjunction() { return chain({"and"}, &Parser::negation); }
  std::size_t negation() {
    return accept({"not"}) ? apply("not", nested(&Parser::negation)) : comparison();
  }

  /// As in mathematics, a < b < c means a < b and b < c.
  std::size_t comparison() {
    std::size_t left = sum();
    if (accept({"in"})) return membership(left);
    if (accept({"not"})) {
      expect("in");
      return apply("not", membership(left));
    }
    std::optional<std::size_t> result;
    while (const Token* symbol = accept({"==", "!=", "<", "<=", ">", ">="})) {
      const std::size_t right = sum();
      const std::size_t link = apply(symbol->text, left, right);
      result = result ? apply("and", *result, link) : link;
      left = right;
    }
    return result.value_or(left);
  }

  std::size_t membership(std::size_t left) {
    if (nodes_[left].kind == Node::Kind::text) {
      reject(nodes_[left].character, "this is a text; a column's name goes in `backticks`");
    }
    Node node{.kind = Node::Kind::membership, .character = nodes_[left].character, .left = left};
    const Token* opening = accept({"[", "("});
    if (opening == nullptr) fail("a list such as [1, 2]");
    do {
      if (peek().kind == Token::Kind::text && node.numbers.empty()) {
        node.texts.push_back(next().text);
        continue;
      }
      if (!node.texts.empty()) fail("a text");
      const double sign = accept({"-"}) ? -1 : 1;
      if (peek().kind != Token::Kind::number) {
        fail(node.numbers.empty() ? "a number or a 'text'" : "a number");
      }
      node.numbers.push_back(sign * next().number);
    } while (accept({","}));
    expect(opening->text == "[" ? "]" : ")");
    return add(std::move(node));
  }

  std::size_t sum() { return chain({"+", "-"}, &Parser::product); }
  std::size_t product() { return chain({"*", "/", "%"}, &Parser::signed_value); }

  std::size_t signed_value() {
    const Token* sign = accept({"-", "+"});
    if (sign == nullptr) return power();
    const std::size_t operand = nested(&Parser::signed_value);
    if (sign->text == "+") return operand;
    if (nodes_[operand].kind != Node::Kind::number) return apply("negate", operand);
    nodes_[operand].number *= -1;
    return operand;
  }

  std::size_t power() {
    const std::size_t base = value();
    return accept({"^"}) ? apply("^", base, nested(&Parser::signed_value)) : base;
  }

  std::size_t value() {
    if (accept({"("})) {
      const std::size_t inner = nested(&Parser::disjunction);
      expect(")");
      return inner;
    }
    if (peek().kind == Token::Kind::symbol || peek().kind == Token::Kind::end) fail("a value");
    const Token& token = next();
    if (token.kind == Token::Kind::name) return accept({"("}) ? call(token) : column(token);
    return add({token.kind == Token::Kind::text ? Node::Kind::text : Node::Kind::number,
                token.character, token.number, token.text});
  }

  std::size_t column(const Token& name) {
    Node node{.kind = Node::Kind::column, .character = name.character, .text = name.text};
    if (accept({"["})) {
      const double element = peek().number;
      if (peek().kind != Token::Kind::number || element != std::floor(element) || element > 1e9) {
        fail("a position, from 0");
      }
      node.element = static_cast<std::size_t>(next().number);
      expect("]");
    }
    return add(std::move(node));
  }

  std::size_t call(const Token& name) {
    const std::string folded = lowercase(name.text);
    const auto function = std::ranges::find(functions(), folded, &Operation::name);
    if (function == functions().end()) {
      std::vector<std::string> names;
      for (const Operation& known : functions()) names.emplace_back(known.name);
      reject(name.character,
             fmt::format("there is no function '{}'; {}", name.text, suggest(name.text, names)));
    }
    std::vector<std::size_t> arguments;
    do {
      arguments.push_back(nested(&Parser::disjunction));
    } while (accept({","}));
    expect(")");
    if (arguments.size() != function->arity) {
      reject(name.character, fmt::format("{} takes {}", function->name,
                                         function->arity == 1 ? "one value" : "two values"));
    }
    return apply(*function, arguments.front(), arguments.back());
  }

  std::size_t chain(Symbols symbols, Rule operand) {
    std::size_t left = (this->*operand)();
    while (const Token* symbol = accept(symbols)) {
      left = apply(symbol->text, left, (this->*operand)());
    }
    return left;
  }

  std::size_t nested(Rule rule) {
    if (++depth_ > kMaxDepth) {
      reject(peek().character, fmt::format("the nesting is past the limit of {}", kMaxDepth));
    }
    const std::size_t result = (this->*rule)();
    --depth_;
    return result;
  }

  std::size_t apply(std::string_view name, std::size_t operand) {
    return apply(name, operand, operand);
  }
  std::size_t apply(std::string_view name, std::size_t left, std::size_t right) {
    return apply(find_operator(name), left, right);
  }
  std::size_t apply(const Operation& operation, std::size_t left, std::size_t right) {
    for (const auto& [operand, other] : {std::pair(left, right), std::pair(right, left)}) {
      if (operation.role == Role::logic) require_condition(operand);
      if (nodes_[operand].kind == Node::Kind::text &&
          (operation.role != Role::equality || nodes_[other].kind != Node::Kind::column)) {
        reject(nodes_[operand].character,
               "a text can only equal a column or differ from it; a column's name goes in "
               "`backticks`");
      }
    }
    return add({.kind = Node::Kind::operation,
                .character = nodes_[left].character,
                .operation = &operation,
                .left = left,
                .right = right});
  }

  /// A bare column will do, for flags. A number will not: "class == 2 or 6" would always hold.
  void require_condition(std::size_t index) const {
    const Node& node = nodes_[index];
    if (node.kind == Node::Kind::column || node.kind == Node::Kind::membership) return;
    if (node.kind == Node::Kind::operation && node.operation->role != Role::arithmetic) return;
    reject(node.character, "this is a value, where a condition such as z > 0 is needed");
  }

  std::size_t add(Node node) {
    if (nodes_.size() == kMaxNodes) {
      reject(peek().character,
             fmt::format("the values and operators are past the limit of {}", kMaxNodes));
    }
    nodes_.push_back(std::move(node));
    return nodes_.size() - 1;
  }

  const Token& peek() const { return tokens_[position_]; }
  const Token& next() { return tokens_[position_++]; }
  const Token* accept(Symbols symbols) {
    const bool found = peek().kind == Token::Kind::symbol &&
                       std::ranges::find(symbols, peek().text) != symbols.end();
    return found ? &next() : nullptr;
  }
  void expect(std::string_view symbol) {
    if (!accept({symbol})) fail(fmt::format("'{}'", symbol));
  }
  [[noreturn]] void fail(std::string_view expected) const {
    reject(peek().character,
           fmt::format("expected {}, but found {}", expected,
                       peek().kind == Token::Kind::end ? "the end" : "'" + peek().text + "'"));
  }

  std::vector<Token> tokens_;
  std::size_t position_ = 0;
  std::size_t depth_ = 0;
  std::vector<Node> nodes_;
};

}  // namespace

std::vector<Node> parse(std::string_view source) { return Parser(source).parse(); }

}  // namespace cloudcut::expression
