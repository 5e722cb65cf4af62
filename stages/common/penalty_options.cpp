#include <cloudcut/core/parallel.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/penalty_options.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut {

double sparsity_of(const Settings& settings) {
  return settings.optional_number("sparsity").value_or(settings.has("sparsity_weights") ? 1 : 0);
}

Option sparsity_option(const std::string& unit) {
  return {.name = "sparsity",
          .kind = Kind::number,
          .help =
              "The weight of the sum of |x|, which sets small values to exactly 0. By default "
              "0, or 1 with `sparsity_weights`.",
          .range = at_least(0),
          .unit = unit};
}

Option sparsity_weights_option() {
  return {.name = "sparsity_weights",
          .kind = Kind::column,
          .help = "A column that multiplies `sparsity` row by row. By default all are 1."};
}

Option lower_option() {
  return {.name = "lower",
          .kind = Kind::number,
          .help = "The least value of the result, in its own units. By default there is none."};
}

Option upper_option() {
  return {.name = "upper",
          .kind = Kind::number,
          .help = "The greatest value of the result, in its own units. By default there is none."};
}

void check_penalty(const Settings& settings) {
  if (!settings.has("lower") || !settings.has("upper")) return;
  if (settings.number("lower") <= settings.number("upper")) return;
  settings.reject("upper",
                  fmt::format("it is below `lower`, which is {}", settings.number("lower")));
}

bool has_penalty(const Settings& settings) {
  return sparsity_of(settings) > 0 || settings.has("lower") || settings.has("upper");
}

Penalty read_penalty(const Frame& frame, const Settings& settings) {
  Penalty penalty;
  penalty.lower = settings.optional_number("lower").value_or(penalty.lower);
  penalty.upper = settings.optional_number("upper").value_or(penalty.upper);
  const double sparsity = sparsity_of(settings);
  if (sparsity == 0) return penalty;
  penalty.sparsity.assign(frame.rows(), sparsity);
  if (!settings.has("sparsity_weights")) return penalty;

  const std::string name = settings.text("sparsity_weights");
  const Column column = one_number_a_row(frame, name, "sparsity weights");
  const std::span weights = column.values<double>();
  parallel_for(frame.rows(), [&](std::size_t row) {
    penalty.sparsity[row] *= weights[row];
    if (weights[row] >= 0 && std::isfinite(penalty.sparsity[row])) return;
    throw DataError(place_of(frame, name, row),
                    fmt::format("the sparsity weight {} is negative or not finite", weights[row]));
  });
  return penalty;
}

}  // namespace cloudcut
