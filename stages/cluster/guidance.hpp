// What the start of the Ginzburg-Landau solver may learn from, and what is said of its choice.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/problems/cluster/guide.hpp>

namespace cloudcut::cluster_stage {

/// The option `features`, or else the usual columns that the frame has, which may be none.
std::vector<std::string> feature_names(const Frame& frame, const Settings& settings);

/// A guide, and the features that it points to.
class Guidance {
 public:
  Guidance(const Frame& frame, const Settings& settings);
  Guidance(const Guidance&) = delete;
  Guidance& operator=(const Guidance&) = delete;

  const ginzburg_landau::Guide& guide() const { return guide_; }

 private:
  Buffer<float> values_;
  ginzburg_landau::Guide guide_;
};

/// Sets the summary's keys, and makes a note.
void report_start(StageContext& context, const std::optional<ginzburg_landau::Verdict>& found);

}  // namespace cloudcut::cluster_stage
