#include "support/support.hpp"
#include <cloudcut/io/platform/input_file.hpp>
#include <cloudcut/io/platform/output_file.hpp>
#include <cloudcut/io/platform/system.hpp>

#include <filesystem>

namespace cloudcut {
namespace {

TEST(OutputFile, AppearsOnlyOnCommitAndCreatesItsFolders) {
  const test::TempFolder folder;
  OutputFile file(folder.path("a/b/out.txt"));
  file.append("hello");
  file.overwrite(0, std::as_bytes(std::span("j", 1)));
  EXPECT_THROW(InputFile(folder.path("a/b/out.txt")), DataError);
  file.commit();
  EXPECT_EQ(test::file_bytes(folder.path("a/b/out.txt")), "jello");
}

TEST(OutputFile, LeavesAnEarlierFileAloneUntilCommit) {
  const test::TempFolder folder;
  const std::string path = folder.write("out.txt", "old");
  OutputFile(path).append("abandoned");
  EXPECT_EQ(test::file_bytes(path), "old");

  OutputFile file(path);
  file.append("new");
  file.commit();
  EXPECT_EQ(test::file_bytes(path), "new");
  EXPECT_EQ(folder.list(), std::vector<std::string>{"out.txt"});
}

TEST(InputFile, RefusesAReadPastTheEndBeforeAllocating) {
  const test::TempFolder folder;
  const InputFile file(folder.write("short.bin", "abc"));
  EXPECT_TRUE(test::throws<DataError>([&] { file.read(2, ~std::uint64_t{0}, "the table"); },
                                      {"short.bin", "byte 2", "the table", "cut off"}));
}

TEST(FileStamp, HasTheSizeAndTellsWhenTheModificationTimeWasPutBack) {
  const test::TempFolder folder;
  EXPECT_FALSE(file_stamp(folder.path("absent")));

  const std::string path = folder.write("a.txt", "abc");
  const FileStamp before = file_stamp(path).value();
  std::filesystem::last_write_time(path,
                                   std::filesystem::last_write_time(path) - std::chrono::hours(1));
  const FileStamp after = file_stamp(path).value();
  EXPECT_EQ(after.size, 3);
  EXPECT_EQ(after.modified.seconds, before.modified.seconds - 3600);
  EXPECT_EQ(after.modified.nanoseconds, before.modified.nanoseconds);
  EXPECT_GE(after.changed.seconds, before.changed.seconds);
}

}  // namespace
}  // namespace cloudcut
