#pragma once

#include <cloudcut/io/text/source.hpp>

#include <string>
#include <utility>
#include <vector>

namespace cloudcut::text {

/// Some lines of a table on their way to its file: new text, and pieces of the files it came from.
class Page {
 public:
  explicit Page(const Encoding& encoding) : encoding_(encoding) {}

  /// In UTF-8. What stands before the end of the last copy() must stay in its place.
  std::string text;
  /// The formulas in it that have been given a guard.
  std::size_t guarded = 0;

  /// Where `source` is not null, its irregular characters will get the bytes that they had there.
  void copy(const char* begin, const char* end, const Source* source) {
    if (source != nullptr && !source->irregulars().empty()) note_irregulars(begin, end, *source);
    text.append(begin, static_cast<std::size_t>(end - begin));
  }

  /// The text in its encoding. A character that it lacks is a DataError.
  std::string bytes() &&;

 private:
  void note_irregulars(const char* begin, const char* end, const Source& source);

  const Encoding& encoding_;
  /// With their offsets in `text`.
  std::vector<std::pair<std::size_t, const Irregular*>> irregulars_;
};

}  // namespace cloudcut::text
