version: 1
tiles: {size: 15, halo: 2}
stages:
  - id: read
    type: read
    path: "generate:classified_street,rows=600"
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
  - id: smooth
    type: smooth
    input: knn
    column: [classification]
    output: classification
    strength: 0.3
    truth: truth
    loss: kl
    smoothing: 0.1
    frozen: [2, 6]
    solver: auto
    balance: true
    tolerance: 0.001
    max_iterations: 100000
  - id: write
    type: write
    input: smooth
    path: out/
    in_place: false
    storage: binary
