#include "run_stage.hpp"

#include <cloudcut/cloudcut.hpp>

namespace cloudcut::test {

double StageResult::number(std::string_view key) const {
  const Value& value = summary.at(key);
  return value.is<double>() ? value.as<double>() : static_cast<double>(value.as<std::int64_t>());
}

StageResult run_stage(const std::string& type, std::vector<Frame> inputs,
                      const OptionTexts& options) {
  Recorder recorder;
  auto [frame, summary] = cloudcut::run_stage(type, std::move(inputs),
                                              {options.begin(), options.end()}, Monitor(recorder));
  return {std::move(frame), std::move(summary), recorder.notes, recorder.warnings};
}

Frame frame_of(const std::vector<NamedColumn>& columns) {
  Frame frame(columns.front().column.rows());
  for (const auto& [name, column] : columns) frame.add(name, column);
  return frame;
}

}  // namespace cloudcut::test
