#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/table/page.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::text {

void Page::note_irregulars(const char* begin, const char* end, const Source& source) {
  const std::span irregulars = source.irregulars();
  const auto first = static_cast<std::size_t>(begin - source.begin());
  for (auto next = std::ranges::lower_bound(irregulars, first, {}, &Irregular::offset);
       next != irregulars.end() && source.begin() + next->offset + next->size <= end; ++next) {
    irregulars_.emplace_back(text.size() + next->offset - first, &*next);
  }
}

std::string Page::bytes() && {
  if (encoding_.name == kUtf8 && irregulars_.empty()) return std::move(text);
  std::string out;
  std::size_t done = 0;
  const auto encode_up_to = [&](std::size_t end) {
    done += encode(std::string_view(text).substr(done, end - done), encoding_, out);
    if (done == end) return;
    throw DataError(fmt::format("{} has no letter {}; choose another `encoding`, such as utf-8",
                                encoding_.name,
                                shown(text.substr(done, sequence_length(text, done)))));
  };
  for (const auto& [offset, irregular] : irregulars_) {
    encode_up_to(offset);
    out += irregular->bytes;
    done += irregular->size;
  }
  encode_up_to(text.size());
  return out;
}

}  // namespace cloudcut::text
