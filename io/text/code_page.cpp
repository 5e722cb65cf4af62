#include <cloudcut/io/text/code_page.hpp>

#include <cerrno>
#include <cstdint>

namespace cloudcut {

Converter::Converter(const std::string& from, const std::string& to)
    : descriptor_(iconv_open(to.c_str(), from.c_str())) {}

Converter::~Converter() {
  if (is_open()) iconv_close(descriptor_);
}

bool Converter::is_open() const { return reinterpret_cast<std::intptr_t>(descriptor_) != -1; }

std::size_t Converter::append(std::string& out, std::string_view text) {
  if (!is_open()) return 0;
  // Converts what fits, and says whether it ran out of room. With no input it ends a shift.
  const auto convert = [&](char** from, std::size_t* left) {
    constexpr std::size_t kSpareBytes = 32;
    std::size_t room = (left != nullptr ? *left + *left / 2 : 0) + kSpareBytes;
    out.resize(out.size() + room);
    char* to = out.data() + out.size() - room;
    const bool is_full = iconv(descriptor_, from, left, &to, &room) == SIZE_MAX && errno == E2BIG;
    out.resize(out.size() - room);
    return is_full;
  };
  char* from = const_cast<char*>(text.data());
  std::size_t left = text.size();
  while (left > 0 && convert(&from, &left)) {
  }
  convert(nullptr, nullptr);
  return text.size() - left;
}

}  // namespace cloudcut
