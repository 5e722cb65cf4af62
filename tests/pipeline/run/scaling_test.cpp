#include "support/support.hpp"
#include <cloudcut/io/platform/system.hpp>
#include <cloudcut/pipeline/run/archive.hpp>
#include <cloudcut/pipeline/run/memory.hpp>
#include <cloudcut/pipeline/run/options.hpp>

#include <filesystem>

namespace cloudcut::test {
namespace {

constexpr std::uint64_t kMebibyte = 1 << 20;

TEST(RunOptions, SizesAndShards) {
  for (const char* text : {"1536M", "1.5g", "1.5 GiB", "1536mb", "1572864K", "1610612736"}) {
    EXPECT_EQ(parse_memory(text), 1536 * kMebibyte) << text;
  }
  for (const char* text : {"", "2", "G", "2GG", "2 gigs", "-2G", "nan", "1e30T", "2Gi b"}) {
    EXPECT_TRUE(throws<ConfigError>([&] { parse_memory(text); }, {"such as 512M"})) << text;
  }
  EXPECT_EQ(parse_shard("2/8").index, 2U);
  EXPECT_EQ(parse_shard("8/8").count, 8U);
  for (const char* text : {"", "0/3", "4/3", "1", "1/", "/3", "1/3/5", "-1/3", "1.0/3"}) {
    EXPECT_TRUE(throws<ConfigError>([&] { parse_shard(text); }, {"from 1 to N"})) << text;
  }
}

TEST(Memory, TheTightestControlGroupAboveTheProcessCounts) {
  const TempFolder root;
  const auto limit = [&] { return memory_limit(root.path("")); };
  const auto write = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories(std::filesystem::path(root.path(name)).parent_path());
    root.write(name, text);
  };
  const std::uint64_t machine = limit();
  write("proc/self/cgroup", "0::/slurm/job 7/step\n");
  write("sys/fs/cgroup/slurm/job 7/step/memory.max", "max\n");
  EXPECT_EQ(limit(), machine);
  write("sys/fs/cgroup/slurm/memory.max", std::to_string(90 * kMebibyte));
  write("sys/fs/cgroup/other/memory.max", "1");
  EXPECT_EQ(limit(), 90 * kMebibyte);

  // Version 1 in a container, which names its group as the host does and has it mounted as root.
  write("proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/0123\n");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", std::to_string(70 * kMebibyte));
  EXPECT_EQ(limit(), 70 * kMebibyte);
}

TEST(Archive, RecordsComeBackExactlyOrNotAtAll) {
  StageRecord record{"id", "type", "caf\xe9.laz", 5'000'000'000, 0.1, {}, {"one", ""}};
  record.keys.set("gap", Value());
  record.keys.set("whole", 3.0);
  record.keys.set("iou", NamedNumbers{{"2", 0.5}});
  const std::string bytes = Archive::pack(record);

  StageRecord back;
  ASSERT_TRUE(Archive::unpack(bytes, back));
  EXPECT_EQ(back.file, record.file);
  EXPECT_EQ(back.rows, record.rows);
  EXPECT_EQ(back.warnings, record.warnings);
  for (const auto& [key, value] : record.keys)
    EXPECT_EQ(back.keys.at(key).variant(), value.variant());
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    std::string damaged = bytes;
    damaged[i] ^= 1;
    EXPECT_FALSE(Archive::unpack(damaged, back) || Archive::unpack(bytes.substr(0, i), back)) << i;
  }
}

}  // namespace
}  // namespace cloudcut::test
