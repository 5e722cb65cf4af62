// The operator and the observations of an inverse problem, from files or `generate:` paths.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/inverse/matrix.hpp>

#include <string>

namespace cloudcut::inverse_stage {

/// A ConfigError unless the path names a known format or dataset.
void check_array_path(const std::string& path);

/// The column `observations` of a table, or else its only row or column of numbers.
Buffer<double> read_observations(const std::string& path, const Monitor& monitor);

/// A sparse matrix, or the column `operator` of a table, or else all its numbers. It has a row for
/// each observation and a column for each source, or the other way round if only that fits.
least_squares::Matrix read_operator(const std::string& path, std::size_t observations,
                                    std::size_t sources, const Monitor& monitor);

}  // namespace cloudcut::inverse_stage
