#pragma once

#include <cloudcut/solvers/methods/pdhg/general.hpp>

namespace cloudcut::pdhg {

/// The diagonals of T and Sigma, with |Sigma^1/2 K T^1/2| <= 1.
struct DiagonalSteps {
  std::vector<double> primal;
  std::vector<double> dual;
};

DiagonalSteps diagonal_steps(const LinearOperator& k, const GeneralOptions& options);

}  // namespace cloudcut::pdhg
