cloudcut_module(api USES stages COLD .)
add_library(cloudcut::cloudcut ALIAS cloudcut_api)
