#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/image/image.hpp>
#include <cloudcut/io/platform/input_file.hpp>

#include <fmt/core.h>

#include <csetjmp>
#include <cstdio>
#include <cstring>

// These need <cstdio> and each other, in this order.
// clang-format off
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

namespace cloudcut::image {
namespace {

constexpr int kExifMarker = JPEG_APP0 + 1;
/// Encoders write about ten scans, and each one costs a pass over the whole image.
constexpr int kMaxScans = 500;

class JpegDecoder {
 public:
  JpegDecoder(std::span<const std::byte> bytes, const Monitor& monitor)
      : bytes_(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()),
        monitor_(monitor) {
    jpeg_.err = jpeg_std_error(&errors_);
    jpeg_.client_data = this;
    errors_.error_exit = on_error;
    errors_.emit_message = on_message;
    guarded([&] { jpeg_create_decompress(&jpeg_); });
  }
  JpegDecoder(const JpegDecoder&) = delete;
  JpegDecoder& operator=(const JpegDecoder&) = delete;
  ~JpegDecoder() { jpeg_destroy_decompress(&jpeg_); }

  Frame decode() {
    guarded([&] {
      jpeg_mem_src(&jpeg_, bytes_.data(), bytes_.size());
      jpeg_save_markers(&jpeg_, kExifMarker, 0xffff);
      jpeg_read_header(&jpeg_, TRUE);
    });
    const int turned = orientation();
    Raster raster{jpeg_.image_height, jpeg_.image_width,
                  static_cast<std::size_t>(jpeg_.num_components)};
    require_plausible(raster);
    raster.allocate();

    jpeg_.buffered_image = jpeg_has_multiple_scans(&jpeg_);
    guarded([&] { jpeg_start_decompress(&jpeg_); });
    if (jpeg_.buffered_image != FALSE) read_scans();
    monitor_.begin("reading", raster.height);
    for (std::size_t y = 0; y < raster.height; ++y) {
      JSAMPROW row = raster.row(y);
      guarded([&] { jpeg_read_scanlines(&jpeg_, &row, 1); });
      monitor_.advance(1);
    }
    if (jpeg_.out_color_space == JCS_CMYK) convert_inks(raster);
    if (stray_bytes_)
      monitor_.warn("the JPEG has stray bytes between its parts; it may be damaged");
    return to_frame(raster, turned, monitor_);
  }

 private:
  /// An error jumps out of `calls`, which therefore must own nothing that needs destroying.
  template <class Calls>
  void guarded(const Calls& calls) {
    if (setjmp(escape_) != 0) fail();
    calls();
  }

  [[noreturn]] void fail() {
    if (errors_.msg_code == JWRN_JPEG_EOF || jpeg_.src == nullptr) {
      throw DataError(at_byte(bytes_.size()), "the file is cut off");
    }
    std::array<char, JMSG_LENGTH_MAX> message{};
    errors_.format_message(reinterpret_cast<j_common_ptr>(&jpeg_), message.data());
    throw DataError(at_byte(bytes_.size() - jpeg_.src->bytes_in_buffer), message.data());
  }

  [[noreturn]] static void on_error(j_common_ptr jpeg) {
    std::longjmp(static_cast<JpegDecoder*>(jpeg->client_data)->escape_, 1);
  }

  /// libjpeg only warns of missing or corrupt data, and makes up grey pixels in its place.
  static void on_message(j_common_ptr jpeg, int level) {
    const int code = jpeg->err->msg_code;
    if (level >= 0 || code == JWRN_JFIF_MAJOR || code == JWRN_NOT_SEQUENTIAL) return;
    if (code != JWRN_EXTRANEOUS_DATA) on_error(jpeg);
    static_cast<JpegDecoder*>(jpeg->client_data)->stray_bytes_ = true;
  }

  void require_plausible(const Raster& raster) const {
    if (jpeg_.jpeg_color_space == JCS_UNKNOWN) {
      throw DataError({"", "the header"},
                      fmt::format("{} channels make neither grey nor colour", raster.channels));
    }
    constexpr std::size_t kMostPixelsPerByte = 8 * 64;  // Huffman codes take a bit for each block
    if (jpeg_.arith_code == FALSE &&
        raster.height * raster.width > kMostPixelsPerByte * bytes_.size()) {
      raster.reject_size(bytes_.size());
    }
  }

  /// Takes in a progressive file piece by piece, so that it can be cancelled.
  void read_scans() {
    while (jpeg_input_complete(&jpeg_) == FALSE) {
      guarded([&] { jpeg_consume_input(&jpeg_); });
      monitor_.check();
      if (jpeg_.input_scan_number > kMaxScans) {
        throw DataError(fmt::format("its scans are past the limit of {}", kMaxScans));
      }
    }
    guarded([&] { jpeg_start_output(&jpeg_, jpeg_.input_scan_number); });
  }

  int orientation() const {
    constexpr std::string_view kPrefix("Exif\0\0", 6);
    for (auto* marker = jpeg_.marker_list; marker != nullptr; marker = marker->next) {
      const std::span<const std::uint8_t> data(marker->data, marker->data_length);
      if (data.size() > kPrefix.size() &&
          std::memcmp(data.data(), kPrefix.data(), kPrefix.size()) == 0) {
        return exif_orientation(data.subspan(kPrefix.size()));
      }
    }
    return 1;
  }

  /// From CMYK, which JPEG files hold inverted, to RGB.
  void convert_inks(Raster& raster) const {
    monitor_.note("converted the image from CMYK to RGB, without a colour profile");
    for (std::size_t pixel = 0; pixel < raster.height * raster.width; ++pixel) {
      const unsigned key = raster.samples[4 * pixel + 3];
      for (std::size_t c = 0; c < 3; ++c) {
        raster.samples[3 * pixel + c] = (raster.samples[4 * pixel + c] * key + 127) / 255;
      }
    }
    raster.channels = 3;
  }

  std::span<const std::uint8_t> bytes_;
  Monitor monitor_;
  jpeg_decompress_struct jpeg_{};
  jpeg_error_mgr errors_{};
  std::jmp_buf escape_{};
  bool stray_bytes_ = false;
};

}  // namespace

std::unique_ptr<Reader> open_jpeg(const std::string& path, const ReadOptions& options) {
  const InputFile file(path);
  const Buffer<std::byte> start = file.read(0, 2, "the JPEG signature");
  if (start[0] != std::byte{0xff} || start[1] != std::byte{0xd8}) {
    throw DataError({path, "byte 0"}, start[0] == std::byte{0x89} && start[1] == std::byte{'P'}
                                          ? "it is a PNG file; rename it, or set `format` to png"
                                          : "it does not start as a JPEG file does");
  }
  const Buffer<std::byte> bytes = file.read(0, file.size(), "the image");
  return reader_of(JpegDecoder(bytes, options.monitor).decode());
}

}  // namespace cloudcut::image
