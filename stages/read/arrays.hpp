// Clouds made of numbers with no names: a plain .npy, `points` in an .npz, and text with no header.
// The same numbers may as well be features, so it depends on what the later stages need.

#pragma once

#include <cloudcut/io/format.hpp>
#include <cloudcut/pipeline/config/dag.hpp>

namespace cloudcut::read_stage {

/// As Stage::connect.
void find_need_of_cloud(Settings& settings, const Dag& dag, std::size_t node);

/// Names the numbers of a whole file, if `names` or the later stages ask for that, and says so.
void name_bare_arrays(Frame& frame, const Settings& settings, const Monitor& monitor);

/// Opens a file, with name_bare_arrays() applied.
std::unique_ptr<Reader> open_named(const Format& format, const std::string& path,
                                   const ReadOptions& options, const Settings& settings);

}  // namespace cloudcut::read_stage
