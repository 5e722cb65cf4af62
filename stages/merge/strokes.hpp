// Telling the strokes in an image from their background, and their inks from their soft edges.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/stages/merge/picture.hpp>

#include <cmath>
#include <map>

namespace cloudcut::merge_stage {

using Paint = Picture::Value;

/// Tones that are closer look alike, as the pixels of one JPEG do through two decoders.
inline constexpr double kVisible = 24;
inline constexpr std::size_t kMostInks = 255;
/// Of pixels, for a colour among soft edges to be one that was chosen.
inline constexpr std::size_t kFewestPixels = 4;

/// Where the pixels of one value lie.
struct Spread {
  std::size_t pixels = 0;
  /// Those among their like alone; beside a stronger shade of their colour; and as strong as any
  /// pixel near them.
  std::size_t inner = 0;
  std::size_t fading = 0;
  std::size_t peaks = 0;
  /// Those on a flat top of their stroke.
  std::size_t crests = 0;
};

/// The strokes of an image, and what they stand out from.
class Strokes {
 public:
  Strokes(const Picture& picture, const Picture& photo, const Monitor& monitor)
      : picture_(picture), photo_(photo), blank_(picture.commonest()), strengths_(picture.size()) {
    is_on_photo_ = shows_photo();
    if (blank_ != 0 && is_zero_blank()) blank_ = 0;
    for (std::size_t i = 0; i < picture.size(); ++i) {
      strengths_[i] = is_marked(i) ? static_cast<float>(contrast(i).length()) : 0;
    }
    for (std::size_t i = 0; i < picture.size(); ++i) {
      if (i % (1 << 16) == 0) monitor.check();
      if (is_marked(i)) count(i);
    }
    if (!is_on_photo_ && has_soft_edges()) count_crests();
  }

  bool is_on_photo() const { return is_on_photo_; }
  Paint blank() const { return blank_; }

  /// Whether some value only ever lies on the way from a stroke to the background.
  bool has_soft_edges() const {
    return std::ranges::any_of(spreads_, [&](const auto& entry) {
      const auto& [value, spread] = entry;
      return spread.inner == 0 && 2 * spread.fading > spread.pixels &&
             from_blank(value).length() > kVisible;
    });
  }

  /// Strokes of such a brush get darker where they cross.
  bool is_translucent() const {
    return std::ranges::any_of(
        spreads_, [&](const auto& entry) { return picture_.tone_of(entry.first).parts[3] < 255; });
  }

  std::size_t marked_pixels() const {
    std::size_t pixels = 0;
    for (const auto& [value, spread] : spreads_) pixels += spread.pixels;
    return pixels;
  }

  std::vector<Paint> values() const {
    std::vector<Paint> all;
    all.reserve(spreads_.size());
    for (const auto& [value, spread] : spreads_) all.push_back(value);
    return all;
  }

  /// The colours that the strokes were painted in, among those of their edges.
  std::vector<Paint> inks() const {
    std::vector<Paint> all = values();
    std::ranges::stable_sort(all, std::greater(),
                             [&](Paint value) { return spreads_.at(value).peaks; });
    const std::size_t fewest_on_photo = std::max(2 * kFewestPixels, marked_pixels() / 200);
    std::vector<Paint> chosen;
    for (const Paint value : all) {
      const Spread& spread = spreads_.at(value);
      if (spread.peaks == 0 || chosen.size() > kMostInks) break;
      const bool is_ink = is_on_photo_
                              ? spread.peaks >= fewest_on_photo && !is_near(value, chosen)
                              : from_blank(value).length() > kVisible && is_new(value, chosen);
      if (is_ink) chosen.push_back(value);
    }
    return chosen;
  }

  /// Which of the inks a pixel clearly has, or their number if none.
  std::size_t ink_of(std::size_t pixel, std::span<const Paint> inks) const {
    std::size_t best = inks.size();
    if (strengths_[pixel] <= kVisible) return best;
    const double peak = strongest_near(pixel);
    if (!is_on_photo_ && 2 * strengths_[pixel] < peak) return best;
    const Tone own = picture_.tone_of(picture_[pixel]);
    double least = is_on_photo_ ? kVisible : HUGE_VAL;
    for (std::size_t k = 0; k < inks.size(); ++k) {
      const Tone ink = from_blank(inks[k]);
      if (!is_on_photo_ && !contrast(pixel).is_parallel_to(ink)) continue;
      const double distance =
          is_on_photo_ ? (own - picture_.tone_of(inks[k])).length() : std::abs(ink.length() - peak);
      if (distance >= least) continue;
      least = distance;
      best = k;
    }
    return best;
  }

 private:
  Tone from_blank(Paint value) const { return picture_.tone_of(value) - picture_.tone_of(blank_); }
  Tone from_photo(std::size_t pixel) const {
    return picture_.tone_of(picture_[pixel]) - photo_.tone_of(photo_[pixel]);
  }
  Tone contrast(std::size_t pixel) const {
    return is_on_photo_ ? from_photo(pixel) : from_blank(picture_[pixel]);
  }

  bool is_marked(std::size_t pixel) const {
    if (is_on_photo_ ? from_photo(pixel).length() <= kVisible : picture_[pixel] == blank_) {
      return false;
    }
    return picture_.tone_of(picture_[pixel]).parts[3] > 0;
  }

  /// In a map of labels, the unknown part need not be the largest. It then parts the classes, or
  /// the largest part is not like a canvas.
  bool is_zero_blank() const {
    const std::size_t border = picture_.border_of(0);
    if (border == 0) return false;
    const Tone tone = picture_.tone_of(blank_);
    const bool is_plain = tone.parts[3] == 0 || (tone - Tone{{0, 0, 0, 255}}).length() < kVisible ||
                          (tone - Tone{{255, 255, 255, 255}}).length() < kVisible;
    std::size_t pixels = 0;
    for (std::size_t i = 0; i < picture_.size(); ++i) pixels += picture_[i] == blank_ ? 1 : 0;
    const bool is_canvas = 10 * pixels > (is_plain ? 5 : 9) * picture_.size();
    return !is_canvas || border > picture_.border_of(blank_);
  }

  /// A plain background may happen to match a dark or a white photo, but its strokes then do not.
  bool shows_photo() const {
    const std::size_t step = picture_.size() >> 18 | 1;
    std::size_t all = 0, same = 0, coloured = 0, coloured_same = 0;
    for (std::size_t i = 0; i < picture_.size(); i += step) {
      const std::size_t is_same = from_photo(i).length() <= kVisible ? 1 : 0;
      ++all;
      same += is_same;
      if (from_blank(picture_[i]).length() <= kVisible) continue;
      ++coloured;
      coloured_same += is_same;
    }
    return 2 * same > all && 2 * coloured_same > coloured;
  }

  double strongest_near(std::size_t pixel) const {
    float most = 0;
    picture_.around(pixel, is_on_photo_ ? 1 : 2,
                    [&](std::size_t other) { most = std::max(most, strengths_[other]); });
    return most;
  }

  void count(std::size_t pixel) {
    bool is_inner = true;
    bool is_fading = false;
    picture_.around(pixel, 1, [&](std::size_t other) {
      if (picture_[other] == picture_[pixel]) return;
      is_inner = false;
      is_fading = is_fading || (strengths_[other] > strengths_[pixel] &&
                                contrast(other).is_parallel_to(contrast(pixel)));
    });
    Spread& spread = spreads_[picture_[pixel]];
    ++spread.pixels;
    spread.inner += is_inner ? 1 : 0;
    spread.fading += is_fading ? 1 : 0;
    // On a photo, one ink stands out more in some places than in others.
    const double share = is_on_photo_ ? 0.8 : 0.9;
    spread.peaks += strengths_[pixel] >= share * strongest_near(pixel) ? 1 : 0;
  }

  /// A stroke is a connected set of pixels that stand out.
  void count_crests() {
    constexpr float kFlat = 0.8F;
    std::vector<bool> is_seen(picture_.size());
    std::vector<std::size_t> stroke;
    for (std::size_t first = 0; first < picture_.size(); ++first) {
      if (is_seen[first] || strengths_[first] <= kVisible) continue;
      is_seen[first] = true;
      stroke.assign(1, first);
      float top = 0;
      for (std::size_t i = 0; i < stroke.size(); ++i) {
        top = std::max(top, strengths_[stroke[i]]);
        picture_.around(stroke[i], 1, [&](std::size_t other) {
          if (!is_seen[other] && strengths_[other] > kVisible) stroke.push_back(other);
          is_seen[other] = true;
        });
      }
      for (const std::size_t pixel : stroke) {
        float low = top;
        picture_.around(pixel, 1,
                        [&](std::size_t other) { low = std::min(low, strengths_[other]); });
        if (low >= kFlat * top) ++spreads_[picture_[pixel]].crests;
      }
    }
  }

  bool is_near(Paint value, std::span<const Paint> inks) const {
    return std::ranges::any_of(inks, [&](Paint ink) {
      return (picture_.tone_of(value) - picture_.tone_of(ink)).length() < 2 * kVisible;
    });
  }

  /// A thin stroke never reaches its full colour, so a shade of an ink is another one only if it
  /// fills an area. Where two inks cross, their mixture lies between them.
  bool is_new(Paint value, std::span<const Paint> inks) const {
    if (is_near(value, inks)) return false;
    const Spread& spread = spreads_.at(value);
    const Tone own = from_blank(value);
    const bool fills_area = spread.crests >= kFewestPixels ||
                            (spread.inner >= kFewestPixels && 2 * spread.peaks > spread.pixels);
    const auto is_as_strong = [&](Paint ink) {
      const Tone other = from_blank(ink);
      return own.is_parallel_to(other) &&
             std::abs(own.length() - other.length()) < std::max(own.length(), other.length()) / 4;
    };
    if (fills_area && own.parts[3] == 0) return std::ranges::none_of(inks, is_as_strong);
    for (const Paint a : inks) {
      const Tone first = from_blank(a);
      if (own.is_parallel_to(first)) return false;
      for (const Paint b : inks) {
        if (spread.peaks < 2 * kFewestPixels && is_mixture(own, first, from_blank(b))) return false;
      }
    }
    return true;
  }

  static bool is_mixture(const Tone& own, const Tone& a, const Tone& b) {
    const double determinant = a.dot(a) * b.dot(b) - a.dot(b) * a.dot(b);
    if (determinant < 1) return false;
    const double of_a = (own.dot(a) * b.dot(b) - own.dot(b) * a.dot(b)) / determinant;
    const double of_b = (own.dot(b) * a.dot(a) - own.dot(a) * a.dot(b)) / determinant;
    const double missed = own.dot(own) - of_a * own.dot(a) - of_b * own.dot(b);
    return of_a > 0 && of_b > 0 && missed < kVisible * kVisible;
  }

  const Picture& picture_;
  const Picture& photo_;
  Paint blank_;
  bool is_on_photo_ = false;
  /// How far each pixel stands out.
  Buffer<float> strengths_;
  std::map<Paint, Spread> spreads_;
};

}  // namespace cloudcut::merge_stage
