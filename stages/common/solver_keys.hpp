// What every solver stage adds to the summary.

#pragma once

#include <cloudcut/pipeline/tiles/streaming.hpp>
#include <cloudcut/solvers/certificate.hpp>

namespace cloudcut {

/// Sets `solver`, `strength` and the keys of the certificate, and warns if the solver stopped
/// short. `strength` is nothing where the problem has no such parameter.
void report_solver(StageContext& context, const std::string& solver, std::optional<double> strength,
                   const Certificate& certificate);

inline constexpr tiles::KeyRule kSolverKeyRules[] = {{"strength", tiles::KeyRule::largest},
                                                     {"objective", tiles::KeyRule::sum},
                                                     {"gap", tiles::KeyRule::unknown},
                                                     {"iterations", tiles::KeyRule::largest}};

}  // namespace cloudcut
