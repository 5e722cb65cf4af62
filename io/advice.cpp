#include <cloudcut/io/advice.hpp>

#include <fmt/core.h>

namespace cloudcut {
namespace {

struct ForeignFormat {
  /// Each between spaces.
  std::string_view extensions;
  std::string_view what;
  std::string_view remedy;
};

constexpr ForeignFormat kForeignFormats[] = {
    {" .rcp .rcs ", "an Autodesk ReCap scan", "export E57 from ReCap"},
    {" .fls .fws .lsproj ", "a FARO scan", "export E57 from SCENE"},
    {" .ptg .lgs .lgsx .imp .blk ", "a Leica scan", "export E57 or PTX from Cyclone"},
    {" .zfs .zfprj ", "a Z+F scan", "export E57 from LaserControl"},
    {" .rxp .rdbx .rsp ", "a RIEGL scan", "export LAZ or E57 from RiSCAN PRO or RiPROCESS"},
    {" .tzf .rwp .tdx ", "a Trimble scan", "export E57 or LAZ from RealWorks"},
    {" .pod ", "a Bentley point cloud", "export LAS or XYZ"},
    {" .zlas .lasd .slpk ", "an Esri point cloud", "export LAS or LAZ from ArcGIS"},
    {" .psx .psz .p4d ", "a photogrammetry project", "export its point cloud as LAZ or PLY"},
    {" .sbf ", "a CloudCompare cloud", "save it as LAZ or PLY"},
    {" .lax .lasx ", "the index of a LAS file", "give the .las or .laz itself"},
    {" .bag .db3 .mcap ", "a ROS recording", "export its clouds as PCD"},
    {" .pcap .osf .lvx .lvx2 ", "a sensor's recording", "export its frames as PCD, LAS or CSV"},
    {" .obj .stl .off .fbx .gltf .glb .dae .3ds .3dm .usdz .drc .blend ", "a 3D model",
     "export PLY, as MeshLab and Blender do"},
    {" .vtk .vtp .vtu ", "a VTK data set", "export PLY or CSV from ParaView"},
    {" .dxf .dwg .dgn ", "a CAD drawing", "export its points as XYZ or CSV"},
    {" .shp .gpkg .geojson .kml .kmz ", "a GIS layer", "export CSV with columns x, y and z"},
    {" .xlsx .xlsm .xls .ods .numbers ", "a spreadsheet", "export the sheet as CSV"},
    {" .parquet .feather .arrow .json .jsonl .arff .sqlite .rds .rdata .sav .dta ",
     "another program's data", "export its table as CSV"},
    {" .h5 .hdf5 .h5ad .nc .mat .pkl .pickle .pt .pth ", "another program's arrays",
     "export them as NPZ, with numpy.savez, or as CSV"},
    {" .tif .tiff ", "a TIFF image",
     "export PNG, or XYZ for heights; the command `raster` writes a GeoTIFF"},
    {" .bmp .gif .webp .heic .jp2 .exr .psd .ppm .pgm ", "an image", "export PNG"},
    {" .zip .7z .rar .tar .tgz .gz .bz2 .xz .zst ", "an archive", "unpack it first"},
};

}  // namespace

std::string advice_on(std::string_view extension) {
  const std::string word = fmt::format(" {} ", extension);
  for (const auto& [extensions, what, remedy] : kForeignFormats) {
    if (extensions.find(word) != std::string_view::npos) {
      return fmt::format("it is that of {}, so {}", what, remedy);
    }
  }
  return {};
}

}  // namespace cloudcut
