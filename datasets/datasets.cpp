#include <cloudcut/datasets/datasets.hpp>
#include <cloudcut/datasets/generators.hpp>

namespace cloudcut {

std::span<const Dataset> datasets() {
  static const Dataset table[] = {
      {"street",
       "A street as a mobile scanner sees it, with noisy `intensity`, its `truth` and the true "
       "`classification`; `noise` (0.05) is a share of the full 16-bit scale.",
       300'000, generate_street},
      {"classified_street",
       "The street with a wire, and a classifier's `scores` for the classes 1, 2, 5, 6, 11 and 14, "
       "their best as `classification`, and the `truth`; `noise` (0.4) is a share of the true "
       "class's lead.",
       300'000, generate_classified_street},
      {"street_buildings",
       "The street with a `building` probability that errs point by point and in blobs, and a "
       "`truth` of 1 on buildings; `noise` (1.2) is the deviation of each error in the log-odds.",
       100'000, generate_street_buildings},
      {"three_moons",
       "Three half circles in 100-dimensional `features`, with a `label` on 5% of the rows; "
       "`noise` is 0.14.",
       1500, generate_three_moons},
      {"two_moons",
       "Two interlocking half circles in 100-dimensional `features`, with a `label` on 3% of the "
       "rows; `noise` is 0.1.",
       2000, generate_two_moons},
      {"half_circles",
       "Two concentric half rings in 2-dimensional `features`, with a `label` on 3% of the rows; "
       "`noise` is 0.",
       2000, generate_half_circles},
      {"digits",
       "Slanted seven-segment digits in 28 x 28 bytes of `features`, each with its `label`, as "
       "MNIST is read; `noise` (0.1) is a share of the full scale.",
       5000, generate_digits},
      {"scribbles",
       "A colour image of three regions, with strokes in `label` and 0 elsewhere; `noise` (0.08) "
       "is a share of the full scale. The rows are rounded down to fill it.",
       65'536, generate_scribbles},
      {"head",
       "The sources of a spherical head for inverse, with three active patches in `truth`, the "
       "lead field of 90 electrodes in `operator`, and its norm in `sensitivity`.",
       kHeadSources, generate_head},
      {"electrodes",
       "The `observations` at the electrodes of the head with the same seed; `noise` is 0.3 "
       "microvolts.",
       kHeadElectrodes, generate_electrodes},
      {"random_graph",
       "A uniformly random graph of the given `density`, with `intensity` that is all `noise` (1).",
       512, generate_random_graph, true},
      {"rmf_long",
       "A flow network of many small grids, as `cost` and a graph for mincut. The rows of a "
       "network are rounded to fill it.",
       4096, generate_rmf_long, true},
      {"rmf_wide", "A flow network of a few large grids.", 1024, generate_rmf_wide, true},
      {"random_level", "A flow network of randomly linked levels, whose `truth` is unknown.", 4096,
       generate_random_level, true},
      {"airborne",
       "A town from the air in six flight lines, whose `intensity` is its `truth` times a known "
       "`gain`; `noise` (0.08) is a share of each value.",
       400'000, generate_airborne},
  };
  return table;
}

}  // namespace cloudcut
