# Finds groups in a table that has no labels, and how many there are, as
# `cloudcut cluster --clusters auto` does.
#
#   cloudcut run configs/groups.yaml
#   cloudcut run configs/groups.yaml --set input=table.csv --set clusters=3 --set output=groups.csv
version: 1
vars:
  input: generate:two_moons
  clusters: auto
  output: out/groups.csv
stages:
  - {type: read, path: "${input}"}
  - {type: table_features, output: cluster_features}
  - {id: graph, type: knn, columns: cluster_features, k: 10, weights: local_scaling}
  - {type: cluster, clusters: "${clusters}"}
  - {type: drop, columns: cluster_features}
  - {type: write, path: "${output}"}
