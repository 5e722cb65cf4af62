# `clip` is no stage of cloudcut's: own_stage.cpp brings it.
vars: {input: scan.laz, output: clean.laz}
stages:
  - {type: read, path: "${input}"}
  - {type: clip, upper: 40000}
  - {type: knn}
  - {type: denoise}
  - {type: write, path: "${output}"}
