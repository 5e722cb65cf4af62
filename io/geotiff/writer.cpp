#include <cloudcut/core/buffer.hpp>
#include <cloudcut/io/crs/geokeys.hpp>
#include <cloudcut/io/crs/system.hpp>
#include <cloudcut/io/geotiff/writer.hpp>
#include <cloudcut/io/platform/output_file.hpp>

#include <fmt/core.h>
#include <geokeys.h>
#include <geovalues.h>
#include <xtiffio.h>

#include <cmath>
#include <cstdio>
#include <cstring>

namespace cloudcut::geotiff {
namespace {

/// Tiles with no data are left out if there are more. GDAL reads such a file, and libtiff does not.
constexpr std::size_t kMostBlankTiles = 1024;
/// Measured values are noisy, so higher levels cost time and save little.
constexpr int kDeflateLevel = 3;

/// GDAL escapes the text of its metadata twice.
std::string twice_escaped(std::string_view text) {
  std::string result;
  for (const char c : text) {
    const bool is_control = static_cast<unsigned char>(c) < ' ';
    result += c == '&'   ? "&amp;amp;"
              : c == '<' ? "&amp;lt;"
              : c == '>' ? "&amp;gt;"
                         : std::string(1, is_control ? ' ' : c);
  }
  return result;
}

std::string gdal_metadata(const Description& description) {
  std::string xml = "<GDALMetadata>";
  for (std::size_t band = 0; band < description.bands.size(); ++band) {
    xml += fmt::format(R"(<Item name="DESCRIPTION" sample="{}" role="description">{}</Item>)", band,
                       twice_escaped(description.bands[band]));
  }
  for (std::size_t code = 0; code < description.labels.size(); ++code) {
    xml += fmt::format(R"(<Item name="LABEL_{}" sample="0">{}</Item>)", code,
                       twice_escaped(description.labels[code]));
  }
  return xml + "</GDALMetadata>";
}

}  // namespace

struct Writer::State {
  Description description;
  Monitor monitor;
  OutputFile file;
  std::uint64_t position = 0;
  /// No exception may pass through libtiff, so the first fault waits here.
  std::exception_ptr fault;
  std::string complaint;
  bool writes_blanks = false;
  std::size_t next_tile = 0;
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff{nullptr, TIFFCleanup};

  State(const std::string& path, Description picture, const Monitor& reporter)
      : description(std::move(picture)), monitor(reporter), file(path) {}

  void require(bool has_succeeded) const {
    if (fault) std::rethrow_exception(fault);
    if (!has_succeeded) throw DataError({file.path()}, "cannot write it: " + complaint);
  }

  template <class... Values>
  void set(ttag_t tag, Values... values) const {
    require(TIFFSetField(tiff.get(), tag, values...) != 0);
  }

  static State& of(void* handle) { return *static_cast<State*>(handle); }

  static tmsize_t put(thandle_t handle, void* data, tmsize_t size) {
    State& state = of(handle);
    if (state.fault) return -1;
    try {
      const std::span bytes(static_cast<const std::byte*>(data), static_cast<std::size_t>(size));
      OutputFile& out = state.file;
      if (state.position > out.size()) out.append(std::string(state.position - out.size(), '\0'));
      const std::size_t within = std::min<std::size_t>(bytes.size(), out.size() - state.position);
      out.overwrite(state.position, bytes.first(within));
      out.append(bytes.subspan(within));
      state.position += bytes.size();
      return size;
    } catch (...) {
      state.fault = std::current_exception();
      return -1;
    }
  }

  static toff_t seek(thandle_t handle, toff_t offset, int whence) {
    State& state = of(handle);
    const toff_t from = whence == SEEK_END   ? state.file.size()
                        : whence == SEEK_CUR ? state.position
                                             : 0;
    return state.position = from + offset;
  }

  static int complain(TIFF* /*tiff*/, void* handle, const char* /*module*/, const char* format,
                      va_list arguments) {
    std::array<char, 256> text{};
    std::vsnprintf(text.data(), text.size(), format, arguments);
    of(handle).complaint = text.data();
    return 1;
  }

  void open(bool is_big) {
    const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions*)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), complain, this);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), complain, this);
    tiff.reset(TIFFClientOpenExt(
        file.path().c_str(), is_big ? "w8" : "w", this,
        [](thandle_t, void*, tmsize_t) -> tmsize_t { return 0; }, put, seek,
        [](thandle_t) { return 0; },
        [](thandle_t handle) -> toff_t { return of(handle).file.size(); }, nullptr, nullptr,
        options.get()));
    require(tiff != nullptr);

    const auto field = [](ttag_t tag, TIFFDataType type) {
      const auto has_count = static_cast<unsigned char>(type != TIFF_ASCII);
      return TIFFFieldInfo{tag,           TIFF_VARIABLE,
                           TIFF_VARIABLE, type,
                           FIELD_CUSTOM,  1,
                           has_count,     const_cast<char*>("GeoTIFF")};
    };
    const std::array fields = {
        field(TIFFTAG_GEOPIXELSCALE, TIFF_DOUBLE),  field(TIFFTAG_GEOTIEPOINTS, TIFF_DOUBLE),
        field(TIFFTAG_GEOKEYDIRECTORY, TIFF_SHORT), field(TIFFTAG_GEODOUBLEPARAMS, TIFF_DOUBLE),
        field(TIFFTAG_GEOASCIIPARAMS, TIFF_ASCII),  field(TIFFTAG_GDAL_METADATA, TIFF_ASCII),
        field(TIFFTAG_GDAL_NODATA, TIFF_ASCII)};
    require(TIFFMergeFieldInfo(tiff.get(), fields.data(), fields.size()) == 0);
  }

  void set_layout() const {
    const Type type = description.type;
    const bool is_signed = visit_type(type, []<class T>(T) { return std::is_signed_v<T>; });
    const auto bands = static_cast<int>(description.bands.size());
    set(TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(description.width));
    set(TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(description.height));
    set(TIFFTAG_TILEWIDTH, std::uint32_t{kTileSide});
    set(TIFFTAG_TILELENGTH, std::uint32_t{kTileSide});
    set(TIFFTAG_SAMPLESPERPIXEL, bands);
    set(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    set(TIFFTAG_BITSPERSAMPLE, static_cast<int>(8 * size_of(type)));
    set(TIFFTAG_SAMPLEFORMAT, is_floating(type) ? SAMPLEFORMAT_IEEEFP
                              : is_signed       ? SAMPLEFORMAT_INT
                                                : SAMPLEFORMAT_UINT);
    set(TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    set(TIFFTAG_ZIPQUALITY, kDeflateLevel);
    if (!description.palette.empty()) return set_palette();
    set(TIFFTAG_PREDICTOR, is_floating(type) ? PREDICTOR_FLOATINGPOINT : PREDICTOR_HORIZONTAL);
    set(TIFFTAG_PHOTOMETRIC, description.is_colour ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
    if (bands == 1 || description.is_colour) return;
    const std::vector<std::uint16_t> meanings(bands - 1, EXTRASAMPLE_UNSPECIFIED);
    set(TIFFTAG_EXTRASAMPLES, bands - 1, meanings.data());
  }

  void set_palette() const {
    std::array<std::array<std::uint16_t, 256>, 3> ramps{};
    for (std::size_t value = 0; value < 256; ++value) {
      for (std::size_t c = 0; c < 3; ++c) ramps[c][value] = 257 * description.palette.at(value)[c];
    }
    set(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_PALETTE);
    set(TIFFTAG_COLORMAP, ramps[0].data(), ramps[1].data(), ramps[2].data());
  }

  void set_place() const {
    const std::array<double, 3> scale = {description.cell, description.cell, 0};
    const std::array<double, 6> tie = {0, 0, 0, description.west, description.north, 0};
    set(TIFFTAG_GEOPIXELSCALE, 3, scale.data());
    set(TIFFTAG_GEOTIEPOINTS, 6, tie.data());
    if (description.crs.empty()) return;
    // The keys of a LAS file are made anew, since GDAL passes over some of their overrides.
    const std::string wkt = crs::to_wkt(description.crs);
    crs::GeoKeys keys = crs::to_keys(wkt.empty() ? description.crs : wkt, monitor);
    if (keys.codes.empty() && keys.texts.empty()) return;
    keys.codes[GTRasterTypeGeoKey] = RasterPixelIsArea;
    // GDAL passes over a vertical system unless the keys are of GeoTIFF 1.1.
    const crs::KeyTags tags = crs::encode_keys(keys, keys.code(VerticalCSTypeGeoKey) != 0 ? 1 : 0);
    set(TIFFTAG_GEOKEYDIRECTORY, static_cast<int>(tags.directory.size()), tags.directory.data());
    if (!tags.numbers.empty()) {
      set(TIFFTAG_GEODOUBLEPARAMS, static_cast<int>(tags.numbers.size()), tags.numbers.data());
    }
    if (!tags.texts.empty()) set(TIFFTAG_GEOASCIIPARAMS, tags.texts.c_str());
  }

  std::size_t tile_values() const { return kTileSide * kTileSide * description.bands.size(); }

  void encode(std::size_t tile, std::span<const double> values) const {
    monitor.check();
    Buffer<std::byte> bytes(values.size() * size_of(description.type));
    visit_type(description.type, [&]<class T>(T) {
      for (std::size_t i = 0; i < values.size(); ++i) {
        const auto value = static_cast<T>(std::isnan(values[i]) ? description.no_data : values[i]);
        std::memcpy(bytes.data() + i * sizeof(T), &value, sizeof(T));
      }
    });
    require(TIFFWriteEncodedTile(tiff.get(), static_cast<std::uint32_t>(tile), bytes.data(),
                                 static_cast<tmsize_t>(bytes.size())) >= 0);
  }

  void skip_to(std::size_t tile) {
    if (writes_blanks && next_tile < tile) {
      const Buffer<double> blank(tile_values(), NAN);
      while (next_tile < tile) encode(next_tile++, blank);
    }
    next_tile = tile + 1;
  }
};

Writer::Writer(const std::string& path, const Description& description, std::size_t tiles,
               const Monitor& monitor)
    : state_(std::make_unique<State>(path, description, monitor)) {
  const std::size_t all = description.tiles_across() * description.tiles_down();
  state_->writes_blanks = all <= tiles + kMostBlankTiles;
  // Deflate makes noise a little larger. The rest of the 4 GiB is room for that, and for the tags.
  const std::size_t bytes = tiles * state_->tile_values() * size_of(description.type) + 8 * all;
  state_->open(bytes > 4'000'000'000);
  state_->set_layout();
  state_->set_place();
  state_->set(TIFFTAG_GDAL_METADATA, gdal_metadata(description).c_str());
  state_->set(TIFFTAG_GDAL_NODATA, fmt::format("{}", description.no_data).c_str());
  state_->set(TIFFTAG_SOFTWARE, "cloudcut");
}

Writer::~Writer() = default;

void Writer::write(std::size_t tile, std::span<const double> values) {
  state_->skip_to(tile);
  state_->encode(tile, values);
}

void Writer::commit() {
  const Description& description = state_->description;
  state_->skip_to(description.tiles_across() * description.tiles_down());
  state_->require(TIFFFlush(state_->tiff.get()) != 0);
  state_->tiff.reset();
  state_->require(true);
  state_->monitor.check();
  state_->file.commit();
}

}  // namespace cloudcut::geotiff
