# Finds the active patches of a cortex from the potentials at 90 electrodes. In the output, `value`
# is the estimate and `truth` what was planted.
#
#   cloudcut run configs/inverse.yaml
#   cloudcut run configs/inverse.yaml --set seed=1 --set inverse.strength=0.5
version: 1
vars:
  seed: 0
  input: generate:head,seed=${seed}
  operator: generate:head,seed=${seed}
  observations: generate:electrodes,seed=${seed}
  weights: sensitivity
  output: out/sources.npz
stages:
  - {type: read, path: "${input}"}
  - {type: knn, k: 6}
  - type: inverse
    operator: "${operator}"
    observations: "${observations}"
    strength: 0.2
    sparsity: 0.1
    sparsity_weights: "${weights}"
    lower: 0
  - {type: write, path: "${output}"}
