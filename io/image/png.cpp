#include <cloudcut/io/image/image.hpp>
#include <cloudcut/io/platform/input_file.hpp>

#include <fmt/core.h>
#include <png.h>

#include <cstring>
#include <new>

namespace cloudcut::image {
namespace {

/// libpng's state, with its errors turned into exceptions.
class Codec {
 public:
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;

 protected:
  Codec() = default;
  ~Codec() = default;

  /// An error jumps out of `calls`, which therefore must own nothing that needs destroying.
  template <class Calls>
  void guarded(const Calls& calls) {
    if (setjmp(png_jmpbuf(png_)) != 0) throw DataError({"", place_}, message_);
    calls();
  }

  void create_info() {
    if (png_ != nullptr) info_ = png_create_info_struct(png_);
    if (info_ == nullptr) throw std::bad_alloc();
    png_set_user_limits(png_, PNG_UINT_31_MAX, PNG_UINT_31_MAX);  // kMaxPixels applies instead
  }

  [[noreturn]] static void on_error(png_structp png, png_const_charp message) {
    static_cast<Codec*>(png_get_error_ptr(png))->message_ = message;
    png_longjmp(png, 1);
  }
  /// Warnings concern chunks that hold no pixels, such as colour profiles.
  static void on_warning(png_structp /*png*/, png_const_charp /*message*/) {}

  png_structp png_ = nullptr;
  png_infop info_ = nullptr;
  std::string place_;

 private:
  std::string message_;
};

class PngDecoder : Codec {
 public:
  explicit PngDecoder(std::span<const std::byte> bytes) : bytes_(bytes) {
    png_ = png_create_read_struct(PNG_LIBPNG_VER_STRING, static_cast<Codec*>(this), on_error,
                                  on_warning);
    create_info();
    png_set_read_fn(png_, this, supply);
  }
  ~PngDecoder() { png_destroy_read_struct(&png_, &info_, nullptr); }

  Frame decode(const Monitor& monitor) {
    guarded([&] { png_read_info(png_, info_); });
    Raster raster{png_get_image_height(png_, info_), png_get_image_width(png_, info_)};
    constexpr std::size_t kBestDeflateRatio = 1032;
    if (png_get_rowbytes(png_, info_) > kBestDeflateRatio * bytes_.size() / raster.height) {
      raster.reject_size(bytes_.size());
    }
    raster.palette = palette();
    int passes = 1;
    guarded([&] {
      // A palette's indices stay as they are. Any other image gets whole bytes, and alpha for
      // its transparent colour.
      raster.palette ? png_set_packing(png_) : png_set_expand(png_);
      passes = png_set_interlace_handling(png_);
      png_read_update_info(png_, info_);
    });
    raster.channels = png_get_channels(png_, info_);
    raster.sample_bytes = png_get_bit_depth(png_, info_) / 8;
    raster.allocate();

    monitor.begin("reading", passes * raster.height);
    for (std::size_t i = 0; i < passes * raster.height; ++i) {
      guarded([&] { png_read_row(png_, raster.row(i % raster.height), nullptr); });
      monitor.advance(1);
    }
    guarded([&] { png_read_end(png_, info_); });

    png_uint_32 exif_size = 0;
    png_bytep exif = nullptr;
    png_get_eXIf_1(png_, info_, &exif_size, &exif);
    return to_frame(raster, exif_orientation({exif, exif_size}), monitor);
  }

 private:
  static void supply(png_structp png, png_bytep into, std::size_t count) {
    auto& self = *static_cast<PngDecoder*>(png_get_io_ptr(png));
    self.place_ = fmt::format("byte {}", self.offset_);
    if (count > self.bytes_.size() - self.offset_) png_error(png, "the file is cut off");
    std::memcpy(into, self.bytes_.data() + self.offset_, count);
    self.offset_ += count;
  }

  std::shared_ptr<const Palette> palette() const {
    if (png_get_color_type(png_, info_) != PNG_COLOR_TYPE_PALETTE) return nullptr;
    auto result = std::make_shared<Palette>();
    png_colorp colours = nullptr;
    int count = 0;
    png_get_PLTE(png_, info_, &colours, &count);
    for (const png_color& colour : std::span(colours, count)) {
      result->colours.push_back({colour.red, colour.green, colour.blue});
    }
    png_bytep alphas = nullptr;
    if (png_get_tRNS(png_, info_, &alphas, &count, nullptr) != 0) {
      result->alphas.assign(alphas, alphas + count);
    }
    return result;
  }

  std::span<const std::byte> bytes_;
  std::size_t offset_ = 0;
};

class Encoder : Codec {
 public:
  Encoder() {
    png_ = png_create_write_struct(PNG_LIBPNG_VER_STRING, static_cast<Codec*>(this), on_error,
                                   on_warning);
    create_info();
    png_set_write_fn(png_, &encoded_, collect, [](png_structp /*png*/) {});
  }
  ~Encoder() { png_destroy_write_struct(&png_, &info_); }

  const std::string& encode(Raster raster, const Monitor& monitor) {
    std::vector<png_color> colours;
    int type = (raster.channels >= 3 ? PNG_COLOR_MASK_COLOR : 0) |
               (raster.channels % 2 == 0 ? PNG_COLOR_MASK_ALPHA : 0);
    if (raster.palette) {
      type = PNG_COLOR_TYPE_PALETTE;
      for (const Colour& c : raster.palette->colours) colours.push_back({c[0], c[1], c[2]});
    }
    guarded([&] {
      png_set_IHDR(png_, info_, raster.width, raster.height, 8 * raster.sample_bytes, type,
                   PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
      if (raster.palette) {
        png_set_PLTE(png_, info_, colours.data(), colours.size());
        const std::vector<std::uint8_t>& alphas = raster.palette->alphas;
        if (!alphas.empty()) png_set_tRNS(png_, info_, alphas.data(), alphas.size(), nullptr);
      }
      png_write_info(png_, info_);
    });
    monitor.begin("writing", raster.height);
    for (std::size_t y = 0; y < raster.height; ++y) {
      guarded([&] { png_write_row(png_, raster.row(y)); });
      monitor.advance(1);
    }
    guarded([&] { png_write_end(png_, nullptr); });
    return encoded_;
  }

 private:
  static void collect(png_structp png, png_bytep bytes, std::size_t count) {
    static_cast<std::string*>(png_get_io_ptr(png))->append(reinterpret_cast<char*>(bytes), count);
  }

  std::string encoded_;
};

}  // namespace

std::unique_ptr<Reader> open_png(const std::string& path, const ReadOptions& options) {
  const InputFile file(path);
  std::array<png_byte, 8> signature{};
  file.read_into(0, std::as_writable_bytes(std::span(signature)), "the PNG signature");
  if (png_sig_cmp(signature.data(), 0, signature.size()) != 0) {
    throw DataError({path, "byte 0"}, signature[0] == 0xff && signature[1] == 0xd8
                                          ? "it is a JPEG file; rename it, or set `format` to jpeg"
                                          : "it does not start as a PNG file does");
  }
  const Buffer<std::byte> bytes = file.read(0, file.size(), "the image");
  return reader_of(PngDecoder(bytes).decode(options.monitor));
}

std::string encode_png(Raster raster, const Monitor& monitor) {
  return Encoder().encode(std::move(raster), monitor);
}

void write_png(const Frame& frame, OutputFile& file, const WriteOptions& options) {
  file.append(encode_png(to_raster(frame, options.channels, options.monitor), options.monitor));
}

}  // namespace cloudcut::image
