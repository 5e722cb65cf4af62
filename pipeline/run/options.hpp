// How to run a pipeline, as the flags of `cloudcut run` say it.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace cloudcut {

/// Part `index` of `count`, from 1.
struct Shard {
  std::size_t index = 1;
  std::size_t count = 1;
};

struct RunOptions {
  /// 0: all cores.
  int threads = 0;
  /// The bytes that the process may use. 0: what the machine or its container allows.
  std::uint64_t memory = 0;
  /// Keeps what an earlier run finished from the same inputs and pipeline.
  bool resume = false;
  Shard shard{};
  /// The summary file and the HTML report to write, if any, even when the run fails.
  std::string summary{};
  std::string report{};
};

/// Such as "2G", "512MiB" or "1.5 GB", all in powers of 1024. Anything else is a ConfigError.
std::uint64_t parse_memory(std::string_view text);
/// "I/N". Anything else is a ConfigError.
Shard parse_shard(std::string_view text);

}  // namespace cloudcut
