#include <cloudcut/io/text/normal_form.hpp>

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

namespace cloudcut {

std::optional<std::string> composed_form(std::string_view text) {
  // Sorting a run of accents takes quadratic time.
  constexpr std::size_t kLongestLabel = 1024;
  // Nothing changes below U+0300, the first accent, whose UTF-8 starts with this byte.
  const auto may_change = [](char byte) { return static_cast<unsigned char>(byte) >= 0xcc; };
  if (text.size() > kLongestLabel || std::ranges::none_of(text, may_change)) return {};

  utf8proc_uint8_t* bytes = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &bytes,
                   static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  if (size < 0) return {};  // it is not UTF-8
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(bytes, std::free);
  std::string composed(bytes, bytes + size);
  if (composed == text) return {};
  return composed;
}

}  // namespace cloudcut
