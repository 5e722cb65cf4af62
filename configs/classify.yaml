# Learns from the few points that have a label, and classifies the rest. Here the labels are those of
# a generated town, of which all but one in 200 are hidden, and the result is scored on those.
#
#   cloudcut run configs/classify.yaml
#   cloudcut run configs/classify.yaml --set input=scan.laz --set hold_out.keep=0.01
version: 1
vars:
  input: generate:airborne,rows=5e4
  output: out/classified.npz
stages:
  - {type: read, path: "${input}"}
  - {type: hold_out, labels: classification, keep: 0.005, output: hidden}
  - {type: classify, confidence: confidence}
  - {type: evaluate, column: classification, truth: hidden}
  - {type: write, path: "${output}"}
