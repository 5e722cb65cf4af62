cloudcut_module(report USES core graph io pipeline solvers)
cloudcut_unit(cloudcut_report loops -O2 *.cpp)
cloudcut_unit(cloudcut_report cold "${lightly}"
              chart.cpp charts.cpp html.cpp page.cpp pipeline.cpp recorder.cpp)

# The page's style and script are compiled in, so that the program needs no files beside it.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page.css page.js)
file(READ page.css PAGE_STYLE)
file(READ page.js PAGE_SCRIPT)
configure_file(assets.cpp.in assets.cpp @ONLY)
target_sources(cloudcut_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
