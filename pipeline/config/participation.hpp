// Running a stage on only those rows of a frame that take part.

#pragma once

#include <cloudcut/core/participants.hpp>
#include <cloudcut/pipeline/config/stage.hpp>

#include <functional>

namespace cloudcut {

/// Calls `run` with these rows as its first input, and the graph among them if it needs one. So it
/// gives the very bits that it would if the other rows were not there. Its result is spread over
/// all rows again, unless it has made rows of its own. With no `participants`, all take part.
Frame run_on(const std::shared_ptr<const Participants>& participants, StageContext& context,
             GraphUse use, const std::function<Frame(StageContext&)>& run);

/// These rows of the frame, or with no `participants` all.
inline Frame only(const Frame& frame, const std::shared_ptr<const Participants>& participants) {
  return participants ? frame.take(participants->rows) : frame;
}

/// Warns of each of these columns that the frame has and that seems to hold an undeclared marker.
void warn_of_sentinels(const Frame& frame, std::span<const std::string> names,
                       const Monitor& monitor);

}  // namespace cloudcut
