#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>

namespace cloudcut::cluster_stage {

/// Labels are typed by hand, and a slip makes a class of its own. Warns of the first two that
/// differ only in the case or width of ASCII letters, a closing full stop, or how an accent is
/// encoded.
void warn_of_lookalikes(const PartialLabels& labels, const Monitor& monitor);

}  // namespace cloudcut::cluster_stage
