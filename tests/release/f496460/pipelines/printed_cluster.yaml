version: 1
stages:
  - id: read
    type: read
    path: "generate:three_moons,rows=300"
    separator: auto
    decimal: auto
    header: auto
    skip_lines: 0
  - id: table_features
    type: table_features
    input: read
    scale: auto
    dimensions: 50
    output: cluster_features
  - id: knn
    type: knn
    input: table_features
    k: 10
    columns: [cluster_features]
    weights: local_scaling
    metric: euclidean
    method: auto
  - id: cluster
    type: cluster
    input: knn
    labels: label
    method: ginzburg_landau
    output: cluster
    preconditioner: auto
    solver: nystrom
    device: auto
    laplacian: normalized
    epsilon: auto
    fidelity: 100
    convexity: auto
    step_size: infinite
    inner_steps: 4
    samples: 30
    reach: 3
    strength: 1
    entropy: 1
  - id: drop
    type: drop
    input: cluster
    columns: [cluster_features]
  - id: write
    type: write
    input: drop
    path: out.csv
    in_place: false
    storage: binary
