version: 1
tiles: {}
stages:
  - id: read
    type: read
    path: "generate:street,rows=600"
    separator: auto
    decimal: auto
    header: auto
    skip_lines: 0
  - id: knn
    type: knn
    input: read
    k: 8
    weights: unit
    metric: euclidean
    method: auto
  - id: segment
    type: segment
    input: knn
    min_size: 5
    output: segment
  - id: write
    type: write
    input: segment
    path: out.laz
    in_place: false
    storage: binary
