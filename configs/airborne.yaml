# What scripts/demo runs: writes a generated airborne survey before and after its stripes and its
# noise are removed, and scores each step against the true reflectance.
version: 1
stages:
  - {id: survey, type: generate, dataset: airborne}
  - {id: before, type: evaluate, column: intensity}
  - {id: striped, type: write, path: out/survey.laz}
  - {id: destripe, type: destripe, input: survey, table: out/survey_lines.csv}
  - {id: even, type: evaluate, column: intensity}
  - {id: graph, type: knn}
  - {id: denoise, type: denoise, column: intensity}
  - {id: after, type: evaluate, column: intensity}
  - {id: clean, type: write, path: out/survey_clean.laz}
