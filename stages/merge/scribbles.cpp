#include <cloudcut/stages/merge/scribbles.hpp>
#include <cloudcut/stages/merge/strokes.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::merge_stage {
namespace {

constexpr std::string_view kScribblesKey = "joins scribbles";

/// Around the wheel from red, and then the greys from white, so that a colour has its number
/// whatever the image and its palette.
double rank_of(const Tone& tone) {
  const auto [red, green, blue] = tone.colour();
  if (std::max({red, green, blue}) - std::min({red, green, blue}) < kVisible) return 1000 - green;
  constexpr double kRadiansBeforeRed = 0.35;
  const double hue = std::atan2(std::sqrt(3.0) * (green - blue), 2 * red - green - blue);
  return hue < -kRadiansBeforeRed ? hue + 7 : hue;
}

/// 0, or a place among the inks from 1 on.
Buffer<std::uint8_t> classes_of(const Picture& picture, const Strokes& strokes,
                                std::span<const Paint> inks, bool is_exact) {
  Buffer<std::uint8_t> classes(picture.size(), 0);
  for (std::size_t i = 0; i < picture.size(); ++i) {
    if (is_exact && picture[i] == strokes.blank()) continue;
    const std::size_t k =
        is_exact ? std::ranges::find(inks, picture[i]) - inks.begin() : strokes.ink_of(i, inks);
    if (k < inks.size()) classes[i] = static_cast<std::uint8_t>(k + 1);
  }
  return classes;
}

Column labels_of(const Frame& frame, const Frame& photo_frame, const Monitor& monitor) {
  const std::string& path = frame.metadata().path;
  const Picture picture(frame);
  const Picture photo(photo_frame);
  const Strokes strokes(picture, photo, monitor);
  const bool is_hard = !strokes.is_on_photo() && !strokes.has_soft_edges();
  std::vector<Paint> inks = strokes.values();
  if (is_hard && picture.has_numbers() && strokes.blank() == 0 && !inks.empty() &&
      (picture.has_palette() || inks.back() == inks.size())) {
    Buffer<std::uint8_t> numbers(picture.size(), 0);
    for (std::size_t i = 0; i < picture.size(); ++i) {
      if (picture[i] != 0 && std::ranges::binary_search(inks, picture[i])) numbers[i] = picture[i];
    }
    return Column(std::move(numbers));
  }

  const bool is_exact = is_hard && !strokes.is_translucent();
  if (!is_exact) inks = strokes.inks();
  if (inks.size() > kMostInks || (!is_hard && 4 * strokes.marked_pixels() > 3 * picture.size())) {
    throw DataError({path},
                    "it has neither a plain background nor the photo behind its strokes; paint "
                    "them on an empty layer, and save that as PNG");
  }
  std::ranges::stable_sort(inks, {}, [&](Paint ink) { return rank_of(picture.tone_of(ink)); });
  Buffer<std::uint8_t> classes = classes_of(picture, strokes, inks, is_exact);
  std::array<std::size_t, kMostInks + 1> pixels{};
  for (const std::uint8_t k : classes) ++pixels[k];

  std::array<std::uint8_t, kMostInks + 1> numbers{};
  std::uint8_t count = 0;
  std::string legend;
  for (std::size_t k = 1; k <= inks.size(); ++k) {
    if (!is_exact && pixels[k] < kFewestPixels) continue;
    numbers[k] = ++count;
    const auto [red, green, blue] = picture.tone_of(inks[k - 1]).colour();
    legend += fmt::format("{}{} is #{:02x}{:02x}{:02x} ({} pixels)", count > 1 ? ", " : "", count,
                          red, green, blue, pixels[k]);
  }
  if (count == 0) {
    throw DataError({path}, "no stroke was found in it; paint each class in one opaque colour");
  }
  for (std::uint8_t& k : classes) k = numbers[k];
  monitor.note(fmt::format("{}: in the scribbles{}, class {}", path,
                           strokes.is_on_photo() ? " on the photo" : "", legend));
  return Column(std::move(classes));
}

bool takes_scribbles(const Node& node) {
  const Settings& settings = node.settings;
  if (node.stage->type == "mincut") {
    return settings.text("evidence") == "scribbles" && settings.text("column") == "label";
  }
  return node.stage->type == "cluster" && settings.text("labels") == "label" &&
         std::ranges::count(settings.texts("unknown"), "0") > 0;
}

}  // namespace

void find_need_of_scribbles(Settings& settings, const Dag& dag, std::size_t node) {
  for (std::size_t i = 0; i < dag.nodes.size(); ++i) {
    if (dag.follows(i, node) && takes_scribbles(dag.nodes[i]))
      settings.replace(kScribblesKey, true);
  }
}

void read_scribbles(std::span<Frame> frames, const Settings& settings, const Monitor& monitor) {
  if (settings.values().find(kScribblesKey) == nullptr) return;
  const auto has_labels = [](const Frame& frame) { return frame.find("label") != nullptr; };
  const auto labelled = std::ranges::find_if(frames, has_labels);
  Frame& strokes = labelled != frames.end() ? *labelled : frames.back();
  const Frame& photo = frames[&strokes == frames.data() ? 1 : 0];
  if (!Picture::is_image(strokes) || !Picture::is_image(photo) ||
      strokes.metadata().shape != photo.metadata().shape) {
    return;
  }
  Column labels = labels_of(strokes, photo, monitor);
  for (const char* name : {"red", "green", "blue", "intensity", "alpha"}) strokes.remove(name);
  strokes.set("label", std::move(labels));
}

}  // namespace cloudcut::merge_stage
