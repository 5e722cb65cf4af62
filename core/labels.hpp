// Which labels mean that a row's class is unknown. People leave the cell empty, or type ? or -1.
// But -1 and 1 are also the usual names of two classes, so where they are the only labels, both are
// classes. Any other negative number is unknown.

#pragma once

#include <cloudcut/core/column.hpp>

#include <string_view>

namespace cloudcut {

/// Whether -1 is a class, given the labels that occur and those that the user `named` as unknown.
bool is_minus_one_a_class(std::span<const std::string> present, std::span<const std::string> named);
/// Likewise, for the labels of a column.
bool is_minus_one_a_class(const Column& labels, std::span<const std::string> named = {});

bool means_unknown(std::string_view label, bool minus_one_is_class,
                   std::span<const std::string> named = {});

}  // namespace cloudcut
