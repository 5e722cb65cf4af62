cloudcut_module(api USES stages)
cloudcut_unit(cloudcut_api cold ${hardly} *.cpp)
add_library(cloudcut::cloudcut ALIAS cloudcut_api)
