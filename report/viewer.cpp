#include <cloudcut/report/html.hpp>
#include <cloudcut/report/scene.hpp>
#include <cloudcut/report/sections.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace cloudcut::report {
namespace {

constexpr std::size_t kWidest = 1100;
constexpr std::size_t kNarrowest = 32;

/// The value that the style sheet knows, and the words on the button.
using Choice = std::array<const char*, 2>;
constexpr std::array<Choice, 2> kModes = {
    {{"wipe", "Before and after"}, {"difference", "Difference"}}};
/// In the order of View.
constexpr std::array<Choice, 3> kViews = {
    {{"oblique", "Oblique"}, {"top", "From above"}, {"close", "Close-up"}}};

struct Picture {
  const Field* field = nullptr;
  Scale scale{};
};

std::string css(const Colour& c) { return fmt::format("#{:02x}{:02x}{:02x}", c[0], c[1], c[2]); }

/// `missing` is what to call the rows that have no value, or empty if they need no entry.
std::string legend(std::string_view title, const Picture& picture, const LabelNames& names,
                   std::string_view missing) {
  const Scale& scale = picture.scale;
  std::string html = fmt::format("<b>{}</b>", title);
  if (scale.meaning == Meaning::colours) html += "<span>red, green and blue as they are</span>";
  if (scale.meaning == Meaning::values) html += ramp_html(scale);
  if (scale.meaning == Meaning::labels) {
    for (const double label : scale.classes) html += label_html(label, scale, names);
    if (scale.classes.empty()) html += "<span>each has a colour, and colours repeat</span>";
  }
  const auto is_nan = [](double x) { return std::isnan(x); };
  if (!missing.empty() && std::ranges::any_of(picture.field->values, is_nan)) {
    html += swatch(kMissing, missing);
  }
  return R"(<div class="legend">)" + html + "</div>";
}

Scale difference_scale(const Field& change, const Scale& result) {
  if (result.meaning == Meaning::labels) return result;
  const Interval spread = central_interval(change.values, 0.01);
  const double most = std::max(spread.high, -spread.low);
  if (result.meaning == Meaning::colours) return {.ends = {0, most}};
  return {.ramp = Ramp::diverging, .ends = {-most, most}};
}

std::string caption(const Sample& sample, const Scene& scene, View view, const Canvas& canvas) {
  std::string text;
  const std::span<const std::string> columns = sample.place_columns();
  if (sample.space() == Space::cloud) {
    text = fmt::format("{} from {}. The picture is {} wide, in the units of x and y.",
                       view == View::close ? "The middle of the cloud, seen" : "Seen",
                       view == View::top ? "above, with y up" : "the west-south-west",
                       rounded(canvas.extent));
    if (scene.has_heights()) text += " Sparse points are drawn larger.";
  } else if (scene.is_projected()) {
    text =
        "Each dot is a row, placed along the two directions in which the features vary most. "
        "Groups that overlap here may lie far apart in the others.";
  } else if (sample.space() == Space::features) {
    text = columns.size() == 2 ? fmt::format("Each dot is a row, with {} across and {} up.",
                                             code(columns[0]), code(columns[1]))
                               : fmt::format("Each dot is a row, placed by {}.", code(columns[0]));
  }
  if (sample.size() == sample.total()) return text;
  return text + fmt::format(" An even sample of {} of the {} rows is drawn.",
                            grouped(sample.size()), grouped(sample.total()));
}

/// Buttons that set the attribute data-`key` of the viewer.
std::string buttons(std::string_view key, std::span<const Choice> choices,
                    std::string_view pressed) {
  std::string html;
  for (const auto& [value, label] : choices) {
    html += fmt::format(R"(<button name="{}" value="{}" aria-pressed="{}">{}</button>)", key, value,
                        value == pressed, label);
  }
  return R"(<span class="choice">)" + html + "</span>";
}

class Viewer {
 public:
  explicit Viewer(const Comparison& comparison)
      : comparison_(comparison),
        scene_(comparison.sample()),
        before_{comparison.before(), result_scale(comparison)},
        after_{&comparison.after(), before_.scale} {
    if (comparison.is_comparable()) {
      change_ = difference(comparison);
      difference_ = {&change_, difference_scale(change_, after_.scale)};
    } else if (before_.field != nullptr) {
      before_.scale = shared_scale({&before_.field, 1}, comparison.sample().space());
    }
  }

  std::string html(std::size_t width) const {
    std::string controls = difference_.field != nullptr ? buttons("mode", kModes, "wipe") : "";
    const char* first = scene_.has_heights() && !comparison_.section().is_map ? "oblique" : "top";
    std::string views = view_html(View::top, width);
    if (scene_.has_heights()) {
      controls += buttons("view", kViews, first);
      views += view_html(View::oblique, width) + view_html(View::close, width);
    }
    return fmt::format(
        R"(<div class="viewer" data-mode="wipe" data-view="{}"><div class="controls">{}</div>{}{}</div>)",
        first, controls, views, legends());
  }

 private:
  std::string view_html(View view, std::size_t width) const {
    const Canvas canvas = scene_.view(view, width, width * 5 / 8);
    const auto image = [&](const Picture& picture, const char* role, const char* mode) {
      if (picture.field == nullptr) return std::string();
      const std::string png =
          to_png(paint(canvas, *picture.field, picture.scale, comparison_.backdrop()));
      return fmt::format(R"(<img class="{0} in-{1}" alt="{0}" src="data:image/png;base64,{2}">)",
                         role, mode, base64(png));
    };
    std::string layers = image(after_, "after", "wipe") + image(before_, "before", "wipe") +
                         image(difference_, "difference", "difference");
    std::string hint;
    if (before_.field != nullptr) {
      layers += R"(<div class="in-wipe"><span class="tag">Before</span><span class="tag right">)"
                R"(After</span><input type="range" min="0" max="100" step="0.5" value="50" )"
                R"(aria-label="Wipe between before and after"><span class="handle"></span></div>)";
      hint = R"(<span class="in-wipe">Drag the divider to compare. </span>)";
    }
    if (difference_.field != nullptr) {
      const std::string& change = comparison_.section().change;
      hint += fmt::format(R"(<span class="in-difference">{} </span>)",
                          !change.empty() ? escaped(change)
                          : after_.scale.meaning == Meaning::labels
                              ? "Only the rows that changed have a colour."
                              : "What was removed should look like noise. If objects show in it, "
                                "detail went too: lower the strength.");
    }
    const Sample& sample = comparison_.sample();
    return fmt::format(
        R"(<figure class="in-{}"><div class="picture{}" style="--aspect:{:.5f}">{}</div>)"
        "<figcaption>{}{}</figcaption></figure>",
        kViews.at(static_cast<std::size_t>(view))[0],
        sample.space() == Space::image ? " pixels" : "",
        static_cast<double>(canvas.width) / static_cast<double>(canvas.height), layers, hint,
        caption(sample, scene_, view, canvas));
  }

  std::string legends() const {
    const LabelNames& names = comparison_.names();
    const Meaning meaning = after_.scale.meaning;
    const bool shows_grey = comparison_.backdrop() == nullptr;
    const char* missing = meaning != Meaning::labels ? "no value" : shows_grey ? "unlabelled" : "";
    const std::string name = escaped(after_.field->layer.name, 80);
    if (difference_.field == nullptr) {
      if (before_.field == nullptr) return legend(name, after_, names, missing);
      return legend("Before: " + escaped(before_.field->layer.name, 80), before_, names,
                    "no value") +
             legend("After: " + name, after_, names, missing);
    }
    const std::string change =
        meaning == Meaning::labels
            ? legend("changed to", difference_, names, shows_grey ? "unchanged" : "")
            : legend(meaning == Meaning::values ? "after − before" : "size of the change",
                     difference_, names, missing);
    return fmt::format(R"(<div class="in-wipe">{}</div><div class="in-difference">{}</div>)",
                       legend(name, before_, names, missing), change);
  }

  const Comparison& comparison_;
  Scene scene_;
  Picture before_;
  Picture after_;
  Field change_;
  Picture difference_;
};

}  // namespace

std::string swatch(const Colour& colour, std::string_view name) {
  return fmt::format(R"(<span class="swatch"><i style="background:{}"></i>{}</span>)", css(colour),
                     name);
}

std::string ramp_html(const Scale& scale) {
  std::string stops;
  for (int i = 0; i <= 20; ++i) stops += "," + css(scale.along(i / 20.0));
  const double size = std::max(scale.ends.high, -scale.ends.low);
  const int digits =
      3 + static_cast<int>(std::log10(size / (scale.ends.high - scale.ends.low) + 1));
  return fmt::format(
      R"css(<span class="ramp">{}<i style="background:linear-gradient(90deg{})"></i>{}</span>)css",
      rounded(scale.ends.low, digits), stops, rounded(scale.ends.high, digits));
}

Scale result_scale(const Comparison& comparison) {
  std::vector<const Field*> fields = {&comparison.after()};
  if (comparison.is_comparable()) fields.push_back(comparison.before());
  return shared_scale(fields, comparison.sample().space());
}

std::string label_html(double label, const Scale& scale, const LabelNames& names) {
  if (label < 0) return swatch(kMissing, "unlabelled");
  std::string name = escaped(names.name_of(label), 60);
  if (scale.is_asprs) name += fmt::format(" {}", asprs_name(label));
  return swatch(scale(&label), name);
}

Field difference(const Comparison& comparison) {
  const Field& after = comparison.after();
  const Meaning meaning = after.layer.meaning;
  Field change{{"change", meaning == Meaning::labels ? meaning : Meaning::values}};
  for (std::size_t i = 0; i < after.values.size(); i += after.layer.width()) {
    const double* from = &comparison.before()->values[i];
    const double* to = &after.values[i];
    if (meaning == Meaning::colours) {
      const double length = std::hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]);
      change.values.push_back(length / std::numbers::sqrt3);
    } else {
      change.values.push_back(meaning == Meaning::values ? *to - *from : *to == *from ? NAN : *to);
    }
  }
  return change;
}

std::string viewer_html(const Comparison& comparison, std::size_t bytes) {
  if (comparison.sample().space() == Space::nowhere || comparison.sample().size() == 0) return "";
  const Viewer viewer(comparison);
  for (std::size_t width = kWidest; width >= kNarrowest;) {
    std::string html = viewer.html(width);
    if (html.size() <= bytes) return html;
    const double excess = static_cast<double>(html.size()) / static_cast<double>(bytes);
    width = static_cast<std::size_t>(0.9 * static_cast<double>(width) / std::sqrt(excess));
  }
  return "";
}

}  // namespace cloudcut::report
