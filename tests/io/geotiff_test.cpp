#include "support/support.hpp"
#include <cloudcut/io/geotiff/writer.hpp>

namespace cloudcut::geotiff {
namespace {

// The third byte is 42 in a TIFF, and 43 in a BigTIFF. A tile of float32 takes 2^18 bytes.
TEST(GeoTiff, IsABigTiffOnlyIfItsTilesCouldPassFourGigabytes) {
  const test::TempFolder folder;
  const std::vector<double> values(kTileSide * kTileSide, 7);
  for (const auto& [tiles, version] : {std::pair(15'000, 42), std::pair(16'384, 43)}) {
    Writer writer(folder.path("a.tif"), {.width = 1 << 16, .height = 1 << 16, .bands = {"z"}},
                  tiles, {});
    writer.write(300, values);
    writer.commit();
    EXPECT_EQ(test::file_bytes(folder.path("a.tif")).at(2), version);
  }
}

}  // namespace
}  // namespace cloudcut::geotiff
