// Formats whose lines are words between blanks: LIBSVM, Matrix Market and DIMACS.

#pragma once

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/text/lines.hpp>

#include <cstdint>
#include <string_view>
#include <vector>

namespace cloudcut::text {

/// Takes the words of one line in turn. `what` names a word in the DataError for a wrong one.
class Words {
 public:
  Words(const Source& source, std::string_view line) : source_(source), rest_(skip_spaces(line)) {}
  Words(const Source& source, const char* line) : Words(source, {line, line_end(line)}) {}

  /// Whether the line ends here, or goes on with a comment.
  bool ends(char comment) const { return rest_.empty() || rest_.front() == comment; }

  /// Empty at the line end.
  std::string_view word() {
    const std::string_view result = take_word(rest_);
    rest_ = skip_spaces(rest_);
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

  [[noreturn]] void fail(const std::string& cause) const { source_.fail(rest_.data(), cause); }

 private:
  [[noreturn]] void reject(std::string_view text, std::string_view what,
                           std::string_view rule) const;

  const Source& source_;
  std::string_view rest_;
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
    Lines lines(blocks[i].data(), blocks[i].data() + blocks[i].size());
    while (const std::optional<std::string_view> line = lines.next()) {
      if (Words words(source, *line); !words.ends(comment)) parse(part, words);
    }
    parts[i] = std::move(part);
    source.monitor().advance(1);
  });
  return parts;
}

}  // namespace cloudcut::text
