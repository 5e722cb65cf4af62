# Labels every row of a table in which a few have a label, as `cloudcut cluster` does. The output
# gains the columns `cluster` and `confidence`. The labels teach `table_features` a metric and
# `cluster` a start, and each says what it chose.
#
#   cloudcut run configs/table.yaml
#   cloudcut run configs/table.yaml --set input=table.csv --set labels=label --set output=all.csv
version: 1
vars:
  input: generate:three_moons
  labels: label
  output: out/table.csv
stages:
  - {type: read, path: "${input}"}
  - {type: table_features, labels: "${labels}", output: cluster_features}
  - {id: graph, type: knn, columns: cluster_features, k: 10, weights: local_scaling}
  - {type: cluster, labels: "${labels}"}
  - {type: drop, columns: cluster_features}
  - {type: write, path: "${output}"}
