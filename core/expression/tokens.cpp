#include <cloudcut/core/error.hpp>
#include <cloudcut/core/expression/node.hpp>
#include <cloudcut/core/names.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <utility>

namespace cloudcut::expression {
namespace {

using Kind = Token::Kind;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_name_part(char c) {
  return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c == '.' ||
         static_cast<unsigned char>(c) >= 0x80;
}

/// These each fill `token` from the start of `rest`, and return the bytes that it takes.
std::size_t scan_number(std::string_view rest, Token& token) {
  const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), token.number);
  const auto size = static_cast<std::size_t>(end - rest.data());
  if (error != std::errc{} || (size < rest.size() && is_name_part(rest[size]))) {
    reject(token.character, "this is no number; put a name that starts so in `backticks`");
  }
  token.kind = Kind::number;
  token.text = rest.substr(0, size);
  if (token.number >= 0x1p53 && std::ranges::all_of(token.text, is_digit)) {
    reject(
        token.character,
        "integers from 2^53 on cannot be told apart; write it with an exponent if near is enough");
  }
  return size;
}

std::size_t scan_quoted(std::string_view rest, Token& token) {
  const char quote = rest[0];
  token.kind = quote == '`' ? Kind::name : Kind::text;
  for (std::size_t i = 1; i < rest.size(); ++i) {
    if (rest[i] == quote && (++i == rest.size() || rest[i] != quote)) return i;
    token.text += rest[i];
  }
  reject(token.character, fmt::format("this {} is never closed", quote));
}

std::size_t scan_word(std::string_view rest, Token& token) {
  const std::string_view word(rest.begin(), std::ranges::find_if_not(rest, is_name_part));
  const std::string folded = lowercase(word);
  const bool is_keyword = folded == "and" || folded == "or" || folded == "not" || folded == "in";
  token.kind = is_keyword ? Kind::symbol : Kind::name;
  token.text = is_keyword ? folded : word;
  return word.size();
}

std::size_t scan_symbol(std::string_view rest, Token& token) {
  constexpr std::pair<std::string_view, std::string_view> kSpellings[] = {
      {"==", "=="},  {"!=", "!="}, {"<=", "<="}, {">=", ">="}, {"**", "^"},
      {"&&", "and"}, {"||", "or"}, {"=", "=="},  {"!", "not"}};
  token.kind = Kind::symbol;
  for (const auto& [typed, usual] : kSpellings) {
    if (!rest.starts_with(typed)) continue;
    token.text = usual;
    return typed.size();
  }
  if (rest[0] == '&' || rest[0] == '|') reject(token.character, "write `and` or `or` here");
  if (std::string_view("+-*/%^<>()[],").find(rest[0]) == std::string_view::npos) {
    reject(token.character, "this character has no meaning; put a name that has it in `backticks`");
  }
  token.text = rest[0];
  return 1;
}

}  // namespace

void reject(std::size_t character, const std::string& cause) {
  throw ConfigError({"", fmt::format("character {}", character)}, cause);
}

std::vector<Token> tokenize(std::string_view source) {
  std::vector<Token> tokens;
  std::size_t character = 1;
  while (!source.empty()) {
    const char c = source[0];
    std::size_t size = 1;
    if (c != ' ' && c != '\t' && c != '\n' && c != '\r') {
      const auto scan = is_digit(c) || c == '.'             ? scan_number
                        : c == '\'' || c == '"' || c == '`' ? scan_quoted
                        : is_name_part(c)                   ? scan_word
                                                            : scan_symbol;
      size = scan(source, tokens.emplace_back(Token{Kind::end, character}));
    }
    const auto starts_character = [](char byte) { return (byte & 0xc0) != 0x80; };
    character += std::ranges::count_if(source.substr(0, size), starts_character);
    source.remove_prefix(size);
  }
  tokens.push_back({Kind::end, character});
  return tokens;
}

}  // namespace cloudcut::expression
