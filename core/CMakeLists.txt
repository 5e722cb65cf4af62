cloudcut_module(core LINKS TBB::tbb)
# Its loops are plain enough for -O2, and -O3 would inline much text handling.
cloudcut_unit(cloudcut_core all "-O2;-ftree-vectorize" *.cpp)
