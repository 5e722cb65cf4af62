# Smooths a classification, and changes nothing else in the file.
#
#   cloudcut run configs/classification.yaml
#   cloudcut run configs/classification.yaml --set input=scan.laz --set output=smooth.laz
#   cloudcut run configs/classification.yaml --set smooth.column=scores \
#       --set smooth.classes=1,2,5,6,11,14 --set smooth.strength=auto
version: 1
vars:
  input: generate:classified_street,rows=1e5
  output: out/smooth.laz
stages:
  - {type: read, path: "${input}"}
  - {id: graph, type: knn, k: 8}
  - {type: smooth, column: classification}
  - {type: write, path: "${output}"}
