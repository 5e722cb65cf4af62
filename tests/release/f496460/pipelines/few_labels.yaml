# Spreads a few labels over a table of features. A negative or empty label is unknown.
#
#   cloudcut run configs/few_labels.yaml
#   cloudcut run configs/few_labels.yaml --set input=flowers.csv --set labels=species \
#       --set pca.columns=length,width --set output=labelled.csv
version: 1
vars:
  input: generate:three_moons
  labels: label
  output: out/labelled.npz
stages:
  - {type: read, path: "${input}"}
  - {type: pca, dimensions: 50, output: principal}
  - {id: graph, type: knn, columns: principal, k: 10, weights: local_scaling}
  - {type: cluster, method: total_variation, labels: "${labels}"}
  - {type: write, path: "${output}"}
