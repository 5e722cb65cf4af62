#include <cloudcut/core/random.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/stages/common/defaults.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>

#include <algorithm>
#include <utility>

namespace cloudcut::hold_out_stage {
namespace {

void check(const Settings& settings) {
  if (settings.text("output") != settings.text("labels")) return;
  settings.reject("output", "the hidden labels need a column of their own");
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  const PartialLabels labels(frame, settings.text("labels"), settings.texts("unknown"));
  std::vector<std::vector<Index>> members(labels.class_count());
  for (Index row = 0; row < frame.rows(); ++row) {
    if (labels.classes()[row] >= 0) members[labels.classes()[row]].push_back(row);
  }

  Buffer<std::int32_t> hidden(labels.classes().begin(), labels.classes().end());
  Buffer<std::int32_t> kept(frame.rows(), -1);
  Random random(settings.integer("seed"));
  for (std::vector<Index>& rows : members) {
    const std::size_t count = std::max(1L, std::lround(settings.number("keep") * rows.size()));
    for (std::size_t i = 0; i < count; ++i) {
      std::swap(rows[i], rows[i + random.below(rows.size() - i)]);
      std::swap(kept[rows[i]], hidden[rows[i]]);
    }
  }
  context.summary.set("kept", frame.rows() - std::ranges::count(kept, -1));
  frame.set(settings.text("labels"), labels.to_column(std::move(kept)));
  frame.set(settings.text("output"), labels.to_column(std::move(hidden)));
  return std::move(frame);
}

}  // namespace

Stage declare() {
  return {
      .type = "hold_out",
      .help =
          "Hides labels at random, to test how well they are recovered. They move to another "
          "column, so that `evaluate` scores only those rows.",
      .options =
          {
              {.name = "labels",
               .kind = Kind::column,
               .help = "The labels, as whole numbers or text. Hidden ones become unknown.",
               .fallback = "label"},
              unknown_labels_option(),
              {.name = "keep",
               .kind = Kind::number,
               .help = "The share of each class that keeps its label. At least one row does.",
               .required = true,
               .range = between(0, 1)},
              {.name = "seed",
               .kind = Kind::integer,
               .help = "The same seed hides the same rows.",
               .fallback = "0",
               .range = at_least(0)},
              {.name = "output",
               .kind = Kind::column,
               .help = "The column of hidden labels. One of that name is replaced.",
               .fallback = "truth"},
          },
      .check = check,
      .run = run,
      .settle = settle_labels,
  };
}

}  // namespace cloudcut::hold_out_stage
