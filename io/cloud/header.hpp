// What the headers of PCD and PLY have in common.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/io/platform/input_file.hpp>
#include <cloudcut/io/text/lines.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace cloudcut::cloud {

using text::Lines;
using text::take_word;

std::vector<std::string_view> words_of(std::string_view line);

/// The start of a word from a file, in quotes and fit for a message.
std::string shown_word(std::string_view word);

/// `what` names the things counted, for the error of a word that is no count or is past `limit`.
std::size_t parse_count(std::string_view word, std::size_t limit, std::string_view what,
                        const Location& location);

/// As much of the file as a header may fill.
Buffer<std::byte> read_head(const InputFile& file);
/// The error for a header that lacks its `last` line.
[[noreturn]] void reject_endless_header(const Lines& lines, std::string_view last);

/// What neither format has a place for goes into comments of the header, which other programs skip:
///
///   cloudcut 1 shift 651000 6862000 0    has been subtracted from x, y and z
///   cloudcut 1 crs "EPSG:2154"           in pieces over several lines, with %XX for odd bytes
struct Remarks {
  std::string crs{};
  std::vector<double> shift{};

  /// Takes in a comment, without its marker, and says whether it was one of ours.
  bool read(std::string_view comment, const Location& location);
  /// Whole lines, each after `marker`.
  std::string lines(std::string_view marker) const;
  /// Gives a frame that was just read its CRS and its true coordinates.
  void apply(Frame& frame) const;
};

}  // namespace cloudcut::cloud
