version: 1
stages:
  - id: read
    type: read
    path: "generate:street,rows=600"
    separator: auto
    decimal: auto
    header: auto
    skip_lines: 0
  - id: write
    type: write
    input: read
    path: out.ply
    in_place: false
    storage: ascii
    shift: [1, 2, 3]
