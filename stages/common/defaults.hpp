// For Stage::settle: the options that name a column, fitted to the roles of the input's columns.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut {

/// For `column`, which is intensity by default. A cloud with colour alone gets its colour, and an
/// `output` that was left out gets the file's own names.
void settle_measurement(Settings& settings, const Frame& input, const Monitor& monitor);

/// For `labels`, which is `label` by default.
void settle_labels(Settings& settings, const Frame& input, const Monitor& monitor);

/// If the option holds the `usual` name, and the input has its classes under another, it gets that
/// one. Returns whether it did.
bool take_classes(Settings& settings, const std::string& option, const std::string& usual,
                  const Frame& input, const Monitor& monitor);

/// A column that the option names and the input lacks is a DataError that names the flag, or gives
/// the `advice`.
void require_columns(const Settings& settings, const std::string& option, const Frame& input,
                     std::string_view advice = {});

}  // namespace cloudcut
