// Legacy code pages, through iconv.

#pragma once

#include <iconv.h>

#include <string>
#include <string_view>

namespace cloudcut {

/// For one thread.
class Converter {
 public:
  Converter(const std::string& from, const std::string& to);
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter();

  /// Whether this system knows both encodings. If not, nothing converts.
  bool is_open() const;

  /// Appends `text` up to its first character that is broken or that the target lacks, and returns
  /// how many bytes that was. Each call starts and ends in the initial shift state.
  std::size_t append(std::string& out, std::string_view text);

 private:
  iconv_t descriptor_;
};

}  // namespace cloudcut
