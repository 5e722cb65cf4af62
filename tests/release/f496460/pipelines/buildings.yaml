# Turns a model's building probability into labels that agree between neighbours, and within each
# segment of like shape. In the output, `side` is 1 on buildings.
#
#   cloudcut run configs/buildings.yaml
#   cloudcut run configs/buildings.yaml --set input=predicted.laz --set mincut.column=building
version: 1
vars:
  input: generate:street_buildings,rows=50000
  output: out/buildings.laz
stages:
  - {type: read, path: "${input}"}
  - {type: knn}
  - {type: segment}
  - {type: mincut, column: building, evidence: probability, strength: 1, regions: segment}
  - {type: write, path: "${output}"}
