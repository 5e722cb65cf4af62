// Formats 6 to 10: the items POINT14, RGB14, RGBNIR14, WAVEPACKET14 and BYTE14 in versions 3 and 4.
// Each scanner channel has its own models.

#include <cloudcut/io/laz/attributes.hpp>
#include <cloudcut/io/laz/position.hpp>
#include <cloudcut/io/laz/schemes.hpp>
#include <cloudcut/io/laz/time_coder.hpp>

namespace cloudcut::laz {
namespace {

struct [[gnu::packed]] Point {
  std::uint32_t x, y, z;
  std::uint16_t intensity;
  std::uint8_t returns, flags, classification, user_data;
  std::uint16_t scan_angle, source;
  std::uint64_t time;

  void store_at(std::byte* to) const {
    store_each(to, x, y, z, intensity, returns, flags, classification, user_data, scan_angle,
               source, time);
  }
  unsigned number() const { return returns & 15; }
  unsigned count() const { return returns >> 4; }
  unsigned channel() const { return flags >> 4 & 3; }
  /// The flags without the channel that lies among them.
  unsigned own_flags() const { return (flags & 15) | (flags >> 2 & 48); }
  void set_flags(unsigned own, unsigned to_channel) {
    flags = (own & 15) | to_channel << 4 | (own & 48) << 2;
  }
};
static_assert(sizeof(Point) == 30);

enum PointLayer {
  kXy,
  kZ,
  kClass,
  kFlags,
  kIntensity,
  kAngle,
  kUserData,
  kSource,
  kTime,
  kPointLayers
};

/// By the number of returns and the return's number.
constexpr char kLayeredKinds[16][17] = {
    "0123453445555555", "1013333333333333", "2124444444433333", "3345444444444444",
    "4344544444444444", "5344454444444444", "3344445444444444", "4344444544444444",
    "4344444454444444", "5344444445444444", "5344444444544444", "5334444444455444",
    "5334444444455544", "5334444444445554", "5334444444444555", "5334444444444455"};

// The symbol that opens a point. Its low two bits say how the return's number moves.
constexpr unsigned kNumberUp = 1, kNumberDown = 2, kNumberJumps = 3;
constexpr unsigned kNewCount = 4, kNewAngle = 8, kNewTime = 16, kNewSource = 32, kNewChannel = 64;

unsigned changes_between(const Point& last, const Point& point) {
  const unsigned move = (point.number() - last.number()) & 15;
  constexpr std::uint32_t kMoveSymbols = 0b10'11111111111111111111111111'01'00;
  return (kMoveSymbols >> 2 * move & 3) | kNewCount * (point.count() != last.count()) |
         kNewAngle * (point.scan_angle != last.scan_angle) | kNewTime * (point.time != last.time) |
         kNewSource * (point.source != last.source);
}

/// The points of one scanner channel.
class ChannelCoder {
 public:
  ChannelCoder(const Point& first, unsigned channel)
      : last_(first), position_(first.z), time_(first.time) {
    last_.set_flags(first.own_flags(), channel);
    last_intensities_.fill(first.intensity);
  }

  const Point& last() const { return last_; }

  template <class Coder>
  unsigned code_changes(Coder& coder, unsigned changes) {
    const unsigned context =
        (last_.number() == 1) + 2 * (last_.number() >= last_.count()) + 4 * had_new_time_;
    return coder.symbol(changes_[context], changes);
  }

  template <class Coder>
  unsigned code_next_channel(Coder& coder, unsigned channel) {
    const unsigned following = last_.channel() + 1;
    return (following + coder.symbol(channel_steps_, (channel - following) % 4)) % 4;
  }

  template <class Coder>
  void code(Coder* const* layers, unsigned changes, const Point& point) {
    const bool new_time = (changes & kNewTime) != 0;
    had_new_time_ = new_time;
    code_returns(*layers[kXy], changes, point);
    const unsigned number = last_.number();
    const unsigned count = last_.count();
    const unsigned place = 2 * (number == 1) + (number >= count);  // 3 for an only return

    position_.code_xy(*layers[kXy], last_, point,
                      2 * (kLayeredKinds[count][number] - '0') + new_time, count == 1);
    if (Coder* coder = layers[kZ]) {
      last_.z = position_.code_z(*coder, point.z, return_level(number, count), count == 1);
    }
    if (Coder* coder = layers[kClass]) {
      const unsigned context = 2 * (last_.classification & 31) + (place == 3);
      last_.classification = coder->symbol(classes_[context], point.classification);
    }
    if (Coder* coder = layers[kFlags]) {
      last_.set_flags(coder->symbol(flags_[last_.own_flags()], point.own_flags()), last_.channel());
    }
    if (Coder* coder = layers[kIntensity]) {
      std::uint16_t& intensity = last_intensities_[2 * place + new_time];
      last_.intensity = intensity = intensities_.code(*coder, intensity, point.intensity, place);
    }
    if (Coder* coder = layers[kAngle]; coder && (changes & kNewAngle) != 0) {
      last_.scan_angle = angles_.code(*coder, last_.scan_angle, point.scan_angle, new_time);
    }
    if (Coder* coder = layers[kUserData]) {
      last_.user_data = coder->symbol(user_data_[last_.user_data / 4], point.user_data);
    }
    if (Coder* coder = layers[kSource]; coder && (changes & kNewSource) != 0) {
      last_.source = sources_.code(*coder, last_.source, point.source);
    }
    if (Coder* coder = layers[kTime]; coder && new_time)
      last_.time = time_.code(*coder, point.time);
  }

 private:
  template <class Coder>
  void code_returns(Coder& coder, unsigned changes, const Point& point) {
    unsigned count = last_.count();
    if ((changes & kNewCount) != 0) count = coder.symbol(counts_[count], point.count());
    unsigned number = last_.number();
    if (const unsigned move = changes & 3; move != kNumberJumps) {
      number += (move & kNumberUp) - move / kNumberDown;
    } else if ((changes & kNewTime) != 0) {
      number = coder.symbol(numbers_[number], point.number());
    } else {
      number += 2 + coder.symbol(number_jumps_, (point.number() - number - 2) % 16);
    }
    last_.returns = count << 4 | number % 16;
  }

  Point last_;
  bool had_new_time_ = false;
  std::array<std::uint16_t, 8> last_intensities_;
  std::array<SymbolModel<128>, 8> changes_;
  SymbolModel<3> channel_steps_;
  std::array<SymbolModel<16>, 16> counts_, numbers_;
  SymbolModel<13> number_jumps_;
  PositionCoder position_;
  ContextModels<256, 64> classes_, user_data_;
  ContextModels<64, 64> flags_;
  IntegerCoder<16> intensities_{4};
  IntegerCoder<16> angles_{2};
  IntegerCoder<16> sources_;
  TimeCoder<false> time_;
};

/// What follows the point in a record, for one context.
struct Attributes {
  Bytes last;
  ColourCoder colour{};
  InfraredCoder infrared{};
  std::unique_ptr<WavePacketCoder> wave_packet{};
  std::vector<ExtraByteCoder> extra_bytes{};
};

template <class Coder>
class LayeredCoder final : public RecordCoder<Coder> {
 public:
  LayeredCoder(const Layout& layout, const std::byte* first, const Streams<Coder>& streams)
      : layout_(layout), channel_(load<Point>(first).channel()), context_(channel_) {
    std::copy_n(streams.begin(), kPointLayers, point_layers_.begin());
    auto next = streams.begin() + kPointLayers;
    if (layout.colour != 0) colour_ = *next++;
    if (layout.infrared != 0) infrared_ = *next++;
    if (layout.wave_packet != 0) wave_packet_ = *next++;
    for (std::size_t offset = layout.extra_bytes; next != streams.end(); ++next, ++offset) {
      if (*next != nullptr) extra_bytes_.push_back({*next, offset});
    }
    open_channel(channel_, load<Point>(first));
    open_context(context_, first);
  }

  [[gnu::flatten]] void code(typename Coder::RecordPointer record, std::size_t count) override {
    for (; count > 0; --count, record += layout_.record_size) {
      const unsigned before = channel_;
      code_field<Point>(record, [&](const Point& point) { return code_point(point); });
      // Version 3 tells the other items the channel only where it changes, and 0 elsewhere.
      code_attributes(record, channel_ != before || layout_.item_version > 3 ? channel_ : 0);
    }
  }

 private:
  struct ExtraByte {
    Coder* coder;
    std::size_t offset;
  };

  const Point& code_point(const Point& point) {
    ChannelCoder& before = *channels_[channel_];
    unsigned changes = 0;
    if constexpr (Coder::kEncodes) {
      const std::unique_ptr<ChannelCoder>& own = channels_[point.channel()];
      changes = changes_between(own ? own->last() : before.last(), point) |
                kNewChannel * (point.channel() != channel_);
    }
    changes = before.code_changes(*point_layers_[kXy], changes);
    if ((changes & kNewChannel) != 0) {
      channel_ = before.code_next_channel(*point_layers_[kXy], point.channel());
      if (!channels_[channel_]) open_channel(channel_, before.last());
    }
    ChannelCoder& channel = *channels_[channel_];
    channel.code(point_layers_.data(), changes, point);
    return channel.last();
  }

  void code_attributes(typename Coder::RecordPointer record, unsigned context) {
    // On a return to a known context, version 3 takes its models but the old one's last values.
    std::byte* last = contexts_[context_]->last.data();
    if (!contexts_[context]) last = open_context(context, last);
    if (layout_.item_version > 3) last = contexts_[context]->last.data();
    context_ = context;
    Attributes& models = *contexts_[context];
    if (colour_) code_attribute(*colour_, models.colour, layout_.colour, last, record);
    if (infrared_) code_attribute(*infrared_, models.infrared, layout_.infrared, last, record);
    if (wave_packet_) {
      code_attribute(*wave_packet_, *models.wave_packet, layout_.wave_packet, last, record);
    }
    ExtraByteCoder* model = models.extra_bytes.data();
    for (const auto [coder, offset] : extra_bytes_) {
      code_attribute(*coder, *model++, offset, last, record);
    }
  }

  [[gnu::noinline]] void open_channel(unsigned channel, const Point& last) {
    channels_[channel] = std::make_unique<ChannelCoder>(last, channel);
  }

  [[gnu::noinline]] std::byte* open_context(unsigned context, const std::byte* last) {
    Attributes& opened = *(contexts_[context] = std::make_unique<Attributes>());
    opened.last.assign(last, last + layout_.record_size);
    if (wave_packet_) opened.wave_packet = std::make_unique<WavePacketCoder>();
    opened.extra_bytes.resize(extra_bytes_.size());
    return opened.last.data();
  }

  Layout layout_;
  unsigned channel_;
  unsigned context_;
  std::array<Coder*, kPointLayers> point_layers_;
  Coder* colour_ = nullptr;
  Coder* infrared_ = nullptr;
  Coder* wave_packet_ = nullptr;
  std::vector<ExtraByte> extra_bytes_;
  std::array<std::unique_ptr<ChannelCoder>, 4> channels_;
  std::array<std::unique_ptr<Attributes>, 4> contexts_;
};

}  // namespace

std::vector<Layer> layers_of(const Layout& layout) {
  std::vector<Layer> layers = {{offsetof(Point, x), 8},
                               {offsetof(Point, z), 4},
                               {offsetof(Point, classification), 1},
                               {offsetof(Point, flags), 1, 0b11001111},
                               {offsetof(Point, intensity), 2},
                               {offsetof(Point, scan_angle), 2},
                               {offsetof(Point, user_data), 1},
                               {offsetof(Point, source), 2},
                               {offsetof(Point, time), 8}};
  if (layout.colour != 0) layers.push_back({layout.colour, sizeof(ColourCoder::Value)});
  if (layout.infrared != 0) layers.push_back({layout.infrared, sizeof(InfraredCoder::Value)});
  if (layout.wave_packet != 0)
    layers.push_back({layout.wave_packet, sizeof(WavePacketCoder::Value)});
  for (std::size_t at = layout.extra_bytes; at < layout.record_size; ++at)
    layers.push_back({at, 1});
  return layers;
}

template <class Coder>
std::unique_ptr<RecordCoder<Coder>> layered_coder(const Layout& layout, const std::byte* first,
                                                  const Streams<Coder>& streams) {
  return std::make_unique<LayeredCoder<Coder>>(layout, first, streams);
}

template std::unique_ptr<RecordCoder<Encoder>> layered_coder(const Layout&, const std::byte*,
                                                             const Streams<Encoder>&);
template std::unique_ptr<RecordCoder<Decoder>> layered_coder(const Layout&, const std::byte*,
                                                             const Streams<Decoder>&);

}  // namespace cloudcut::laz
