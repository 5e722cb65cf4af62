# Writes a generated street before and after denoising, and scores both
# against the true reflectance.
version: 1
stages:
  - {id: street, type: generate, dataset: street}
  - {id: before, type: evaluate, column: intensity}
  - {id: noisy, type: write, path: out/street.laz}
  - {id: graph, type: knn, input: street}
  - {id: denoise, type: denoise, column: intensity}
  - {id: after, type: evaluate, column: intensity}
  - {id: clean, type: write, path: out/street_clean.laz}
