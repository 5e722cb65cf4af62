cloudcut_module(datasets USES core)

include(optimization)
cloudcut_optimize(cloudcut_datasets -O1)
