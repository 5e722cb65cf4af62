#include "support/support.hpp"
#include <cloudcut/pipeline/tiles/table.hpp>

namespace cloudcut::test {
namespace {

TEST(ScratchTable, RangesComeBackAndAnyDamageIsFound) {
  const TempFolder folder;
  Frame frame(4);
  frame.add("pair", Column(Buffer<std::int16_t>{1, 2, 3, 4, 5, 6, 7, 8}, 2));
  frame.add("word", Column::text({1, -1, 0, 1}, {"a", "b"}));
  tiles::TableWriter writer(folder.path("table"));
  writer.add(frame);
  writer.add("more", std::vector<double>{0.5, 1.5, 2.5});
  writer.commit();

  const tiles::Table table(folder.path("table"));
  const std::vector<Rows> ranges = {{0, 1}, {2, 3}};
  EXPECT_TRUE(same_columns(table.frame(ranges), frame.take(std::vector<Index>{0, 2})));
  EXPECT_EQ(table.array<double>("more", ranges), (Buffer<double>{0.5, 2.5}));

  const std::string bytes = file_bytes(folder.path("table"));
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    std::string flipped = bytes;
    flipped[i] ^= 0x40;
    for (const std::string& damaged : {flipped, bytes.substr(0, i)}) {
      EXPECT_TRUE(throws<DataError>([&] { tiles::Table(folder.write("bad", damaged)).verify(); }))
          << i;
    }
  }
}

}  // namespace
}  // namespace cloudcut::test
