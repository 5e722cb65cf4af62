#include <cloudcut/solvers/problems/destripe/model.hpp>

namespace cloudcut::destripe {

double Model::trend(const Look& look) const {
  const std::array factors = shared_factors(look);
  double sum = 0;
  for (Index i = 0; i < kShared; ++i) sum += coefficients[i] * factors[i];
  const double* own = &coefficients[swaths[look.line].first];
  line_factors(look, 0, [&](Index i, double factor) { sum += own[i] * factor; });
  return sum;
}

double Model::corrected(const Look& look, double value) const {
  const Swath& swath = swaths[look.line];
  double excess = trend(look);
  if (terms.has(Term::field) && swath.is_detailed) {
    const FieldPlace place(swath, look);
    const double share = raised(place, look);
    if (share < 1) excess += (1 - share) * place.value(nodes.data());
    if (share > 0) excess += share * place.value(&nodes[heights.size()]);
  }
  if (terms.has(Term::curve) && (is_additive || value > 0)) {
    excess += curve(look.line) * level(look.line, to_v(value) - excess);
  }
  return is_additive ? value - unit * excess : value * std::exp(-excess);
}

}  // namespace cloudcut::destripe
