cloudcut_module(core WHOLE LINKS TBB::tbb)

# Its loops are plain enough for -O2, and -O3 would inline much text handling.
include(optimization)
cloudcut_optimize(cloudcut_core -O2 -ftree-vectorize)
