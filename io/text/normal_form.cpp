#include <cloudcut/io/text/normal_form.hpp>

#include <unicode/bytestream.h>
#include <unicode/normalizer2.h>

#include <algorithm>
#include <stdexcept>

namespace cloudcut {

std::optional<std::string> composed_form(std::string_view text) {
  // Sorting a run of accents takes quadratic time.
  constexpr std::size_t kLongestLabel = 1024;
  // Nothing changes below U+0300, the first accent, whose UTF-8 starts with this byte.
  const auto may_change = [](char byte) { return static_cast<unsigned char>(byte) >= 0xcc; };
  if (text.size() > kLongestLabel || std::ranges::none_of(text, may_change)) return {};

  UErrorCode status = U_ZERO_ERROR;
  const icu::Normalizer2* normalizer = icu::Normalizer2::getNFCInstance(status);
  std::string composed;
  icu::StringByteSink<std::string> sink(&composed);
  if (normalizer != nullptr) {
    normalizer->normalizeUTF8(0, {text.data(), static_cast<std::int32_t>(text.size())}, sink,
                              nullptr, status);
  }
  if (status > U_ZERO_ERROR) throw std::runtime_error(u_errorName(status));
  if (composed == text) return {};
  return composed;
}

}  // namespace cloudcut
