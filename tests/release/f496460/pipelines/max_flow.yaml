# Finds the minimum cut of a flow network. The summary has the maximum `flow`, and in the output
# `side` is 1 on the source's side.
#
#   cloudcut run configs/max_flow.yaml
#   cloudcut run configs/max_flow.yaml --set input=generate:random_level --set mincut.solver=pdhg
#   cloudcut run configs/max_flow.yaml --set input=network.max
version: 1
vars:
  input: generate:rmf_wide
  output: out/cut.csv
stages:
  - {type: read, path: "${input}"}
  - {type: mincut, column: cost}
  - {type: write, path: "${output}"}
