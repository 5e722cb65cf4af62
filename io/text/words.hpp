// Formats whose lines are words between blanks: LIBSVM, Matrix Market and DIMACS.

#pragma once

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/text/source.hpp>

#include <cstdint>
#include <string_view>
#include <vector>

namespace cloudcut::text {

/// Takes the words of one line in turn. `what` names a word in the DataError for a wrong one.
class Words {
 public:
  Words(const Source& source, const char* line) : source_(source), p_(line) { skip_blanks(); }

  bool empty() const { return is_line_end(*p_); }
  /// The next word's first letter, or the line end.
  char peek() const { return *p_; }
  const char* position() const { return p_; }

  /// Empty at the line end.
  std::string_view word() {
    const char* begin = p_;
    while (!is_blank(*p_) && !is_line_end(*p_)) ++p_;
    const std::string_view result(begin, p_);
    skip_blanks();
    return result;
  }
  std::uint64_t integer(std::string_view what, std::uint64_t low, std::uint64_t high) {
    return to_integer(word(), what, low, high);
  }
  /// Finite and not negative.
  double weight(std::string_view what);
  void require_end() const;

  std::uint64_t to_integer(std::string_view text, std::string_view what, std::uint64_t low,
                           std::uint64_t high) const;
  double to_number(std::string_view text, std::string_view what) const;

  [[noreturn]] void fail(const std::string& cause) const { source_.fail(p_, cause); }

 private:
  void skip_blanks() {
    while (is_blank(*p_)) ++p_;
  }
  [[noreturn]] void reject(std::string_view text, std::string_view what,
                           std::string_view rule) const;

  const Source& source_;
  const char* p_;
};

/// The first line from `p` on that is neither blank nor a comment, or the end of the source.
const char* next_statement(const Source& source, const char* p, char comment);

/// Calls parse(part, words) on every such line from `from` on, in parallel, with a Part for each
/// run of lines.
template <class Part, class Parse>
std::vector<Part> parse_statements(const Source& source, const char* from, char comment,
                                   const Parse& parse) {
  const std::vector<std::string_view> blocks = source.blocks(from);
  std::vector<Part> parts(blocks.size());
  source.monitor().begin("parsing", blocks.size());
  parallel_tasks(blocks.size(), [&](std::size_t i) {
    Part part;
    for (const char* p = blocks[i].data(); p < blocks[i].data() + blocks[i].size();) {
      Words words(source, p);
      if (!words.empty() && words.peek() != comment) parse(part, words);
      p = next_line(words.position());
    }
    parts[i] = std::move(part);
    source.monitor().advance(1);
  });
  return parts;
}

}  // namespace cloudcut::text
