#pragma once

#include "support/support.hpp"
#include <cloudcut/pipeline/config/value.hpp>

#include <string>
#include <utility>
#include <vector>

namespace cloudcut::test {

/// Options as a user would type them; a list is "x,y,z".
using OptionTexts = std::vector<std::pair<std::string, std::string>>;

struct StageResult {
  Frame frame;
  Values summary;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;

  /// A summary key that holds an integer or a number.
  double number(std::string_view key) const;
};

/// Checks the options and runs one stage, as the executor would.
StageResult run_stage(const std::string& type, std::vector<Frame> inputs,
                      const OptionTexts& options = {});

template <class T = double>
Column column_of(const std::vector<std::type_identity_t<T>>& values, std::size_t width = 1) {
  return Column(Buffer<T>(values.begin(), values.end()), width);
}

Frame frame_of(const std::vector<NamedColumn>& columns);

}  // namespace cloudcut::test
