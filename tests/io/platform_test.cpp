#include "support/support.hpp"
#include <cloudcut/io/platform/input_file.hpp>
#include <cloudcut/io/platform/output_file.hpp>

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

}  // namespace
}  // namespace cloudcut
