version: 1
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
  - id: denoise
    type: denoise
    input: knn
    column: [intensity]
    strength: auto
    normalize: std
    norm: l1
    lower: 0
    region_strength: auto
    where: "z > 0"
    solver: pdhg
    preconditioner: auto
  - id: write
    type: write
    input: denoise
    path: out.laz
    in_place: false
    storage: binary
