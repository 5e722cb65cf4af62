// What destripe tells its user: notes, the summary and the table.

#pragma once

#include <cloudcut/stages/destripe/correcting.hpp>

namespace cloudcut::destripe_stage {

/// `outcomes` has one for each channel.
void report_findings(const SurveyPlan& plan, std::span<const Outcome> outcomes, const Tally& tally,
                     Values& summary, const Monitor& monitor);

/// A row for each line and channel.
void write_table(const SurveyPlan& plan, std::span<const Outcome> outcomes, const std::string& path,
                 const Monitor& monitor);

}  // namespace cloudcut::destripe_stage
