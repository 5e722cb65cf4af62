// The parts of the page, each as HTML.

#pragma once

#include <cloudcut/report/log.hpp>
#include <cloudcut/report/scale.hpp>

namespace cloudcut::report {

/// The whole page, in fewer than 5 million bytes.
std::string page_html(const RunLog& run_log);

/// The DAG as a drawing, and a table of its stages.
std::string pipeline_html(const RunLog& run_log);

/// Before, after and difference under a wipe, with legends. The pictures shrink to fit `bytes`.
std::string viewer_html(const Comparison& comparison, std::size_t bytes);

/// Histograms, moves between classes, the strengths tried and the convergence.
std::string charts_html(const StageLog& stage);

/// Where the section's parts lie, and how each was changed. Empty unless there are several.
std::string parts_html(const Comparison& comparison);

/// A colour beside its name, which is HTML already.
std::string swatch(const Colour& colour, std::string_view name);
/// The colours of a scale of values, between the numbers at its ends.
std::string ramp_html(const Scale& scale);
/// The scale that a comparison's result is drawn in.
Scale result_scale(const Comparison& comparison);
/// A label's colour and name. -1 is unknown.
std::string label_html(double label, const Scale& scale, const LabelNames& names);
/// For a comparable one. Values give after - before, colours the root mean square of that, and
/// labels the new label where there is one.
Field difference(const Comparison& comparison);

}  // namespace cloudcut::report
