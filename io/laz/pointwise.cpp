// Formats 0 to 5: the items POINT10, GPSTIME11, RGB12 and BYTE in version 2, and WAVEPACKET13.

#include <cloudcut/io/laz/attributes.hpp>
#include <cloudcut/io/laz/position.hpp>
#include <cloudcut/io/laz/schemes.hpp>
#include <cloudcut/io/laz/time_coder.hpp>

namespace cloudcut::laz {
namespace {

/// By the number of returns and the return's number, in either order.
constexpr std::uint8_t kPointwiseKinds[8][8] = {
    {15, 14, 13, 12, 11, 10, 9, 8},  {14, 0, 1, 3, 6, 10, 10, 9},
    {13, 1, 2, 4, 7, 11, 11, 10},    {12, 3, 4, 5, 8, 12, 12, 11},
    {11, 6, 7, 8, 9, 13, 13, 12},    {10, 10, 11, 12, 13, 14, 14, 13},
    {9, 10, 11, 12, 13, 14, 15, 14}, {8, 9, 10, 11, 12, 13, 14, 15}};

unsigned kind_of(std::uint8_t returns) { return kPointwiseKinds[returns >> 3 & 7][returns & 7]; }

class LegacyPointCoder {
 public:
  explicit LegacyPointCoder(const LegacyPoint& first) : last_(first) {}

  template <class Coder>
  const LegacyPoint& code(Coder& coder, const LegacyPoint& point) {
    const unsigned changes = coder.symbol(changes_, changes_to(point));
    if ((changes & kReturns) != 0)
      last_.returns = coder.symbol(returns_[last_.returns], point.returns);
    const unsigned kind = kind_of(last_.returns);
    std::uint16_t& intensity = last_intensities_[kind];
    if ((changes & kIntensity) != 0) {
      intensity = intensities_.code(coder, intensity, point.intensity, std::min(kind, 3U));
    }
    last_.intensity = intensity;
    if ((changes & kClass) != 0) {
      last_.classification = coder.symbol(classes_[last_.classification], point.classification);
    }
    if ((changes & kAngle) != 0) {
      const unsigned direction = last_.returns >> 6 & 1;
      last_.scan_angle = code_byte(coder, angles_[direction], last_.scan_angle, point.scan_angle);
    }
    if ((changes & kUserData) != 0) {
      last_.user_data = coder.symbol(user_data_[last_.user_data], point.user_data);
    }
    if ((changes & kSource) != 0) last_.source = sources_.code(coder, last_.source, point.source);

    const int count = last_.returns >> 3 & 7;
    position_.code_xy(coder, last_, point, kind, count == 1);
    last_.z = position_.code_z(coder, point.z, return_level(last_.returns & 7, count), count == 1);
    return last_;
  }

 private:
  static constexpr unsigned kSource = 1, kUserData = 2, kAngle = 4, kClass = 8, kIntensity = 16,
                            kReturns = 32;

  unsigned changes_to(const LegacyPoint& point) const {
    return kReturns * (point.returns != last_.returns) |
           kIntensity * (point.intensity != last_intensities_[kind_of(point.returns)]) |
           kClass * (point.classification != last_.classification) |
           kAngle * (point.scan_angle != last_.scan_angle) |
           kUserData * (point.user_data != last_.user_data) |
           kSource * (point.source != last_.source);
  }

  LegacyPoint last_;
  std::array<std::uint16_t, 16> last_intensities_{};
  PositionCoder position_{0};
  SymbolModel<64> changes_;
  IntegerCoder<16> intensities_{4};
  IntegerCoder<16> sources_;
  std::array<SymbolModel<256>, 2> angles_;
  ContextModels<256, 256> returns_, classes_, user_data_;
};

template <class Coder>
class PointwiseCoder final : public RecordCoder<Coder> {
 public:
  PointwiseCoder(const Layout& layout, const std::byte* first, Coder& stream)
      : layout_(layout),
        stream_(stream),
        last_(first, first + layout.record_size),
        point_(load<LegacyPoint>(first)),
        time_(layout.time != 0 ? load<std::uint64_t>(first + layout.time) : 0),
        wave_packet_(layout.wave_packet != 0 ? std::make_unique<WavePacketCoder>() : nullptr),
        extra_bytes_(layout.record_size - layout.extra_bytes) {}

  [[gnu::flatten]] void code(typename Coder::RecordPointer record, std::size_t count) override {
    Coder coder = std::move(stream_);  // a local can live in registers
    std::byte* const last = last_.data();
    for (; count > 0; --count, record += layout_.record_size) {
      code_field<LegacyPoint>(record, [&](const LegacyPoint& p) { return point_.code(coder, p); });
      if (layout_.time != 0) {
        code_field<std::uint64_t>(record + layout_.time,
                                  [&](std::uint64_t time) { return time_.code(coder, time); });
      }
      if (layout_.colour != 0) code_attribute(coder, colour_, layout_.colour, last, record);
      if (wave_packet_) {  // a call that saw the local would keep it out of the registers
        stream_ = std::move(coder);
        code_attribute(stream_, *wave_packet_, layout_.wave_packet, last, record);
        coder = std::move(stream_);
      }
      std::size_t offset = layout_.extra_bytes;
      for (ExtraByteCoder& byte : extra_bytes_) code_attribute(coder, byte, offset++, last, record);
    }
    stream_ = std::move(coder);
  }

 private:
  Layout layout_;
  Coder& stream_;
  Bytes last_;
  LegacyPointCoder point_;
  TimeCoder<true> time_;
  ColourCoder colour_;
  std::unique_ptr<WavePacketCoder> wave_packet_;
  std::vector<ExtraByteCoder> extra_bytes_;
};

}  // namespace

template <class Coder>
std::unique_ptr<RecordCoder<Coder>> pointwise_coder(const Layout& layout, const std::byte* first,
                                                    Coder& stream) {
  return std::make_unique<PointwiseCoder<Coder>>(layout, first, stream);
}

template std::unique_ptr<RecordCoder<Encoder>> pointwise_coder(const Layout&, const std::byte*,
                                                               Encoder&);
template std::unique_ptr<RecordCoder<Decoder>> pointwise_coder(const Layout&, const std::byte*,
                                                               Decoder&);

}  // namespace cloudcut::laz
