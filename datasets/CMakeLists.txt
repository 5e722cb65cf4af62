cloudcut_module(datasets USES core)
cloudcut_unit(cloudcut_datasets all -O2 *.cpp)
