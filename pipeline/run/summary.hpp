#pragma once

#include <cloudcut/pipeline/run/observer.hpp>

#include <string>

namespace cloudcut {

inline constexpr int kSummaryVersion = 1;

/// The summary file of a run, finished or failed. Its `config` is itself a pipeline file.
std::string summary_json(const Dag& dag, const RunResult& result);

}  // namespace cloudcut
