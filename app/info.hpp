// What `cloudcut info` says of its files.

#pragma once

#include <cloudcut/io/las/inventory.hpp>
#include <cloudcut/pipeline/run/memory.hpp>

#include <nlohmann/json.hpp>

#include <string>

namespace cloudcut::app {

/// As `--json` prints it, but that columns of text also have their count of `distinct` ones.
using Info = nlohmann::ordered_json;

/// Of the files of the plan's one stage, as one cloud. They are read one at a time, and LAS and LAZ
/// a range at a time. Of several files, one that cannot be read only gets an `error`.
Info info_of(const Plan& plan, const Budget& budget, const Monitor& monitor);

/// Empty unless some files could not be read.
std::string failure_in(const Info& info);

std::string info_text(const Info& info);
std::string info_json(Info info);

/// In info_survey.cpp. The length of a metre along x and y, or 1 if the units are not known.
double metre_in(const std::string& crs);
/// Adds `units`, and with an inventory its density and counts.
void add_survey_keys(Info& info, const std::string& crs, const las::Inventory* inventory);
/// The key `las` of one file.
Info header_info(const las::Source& source, const las::Inventory& inventory);

}  // namespace cloudcut::app
