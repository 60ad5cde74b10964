# The scaling study, laid out under share/lili as in a checkout, with lili_bench under libexec.
set(study ${CMAKE_INSTALL_DATADIR}/lili/benchmarks)
set(sources ${PROJECT_SOURCE_DIR}/benchmarks)

# Optional, since a build of the program alone may be installed.
install(TARGETS lili_bench DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/lili OPTIONAL)
install(PROGRAMS ${sources}/scaling.py ${sources}/level.sh DESTINATION ${study})
foreach(module __init__ checks figures launch request tables tuning)
  install(FILES ${sources}/harness/${module}.py DESTINATION ${study}/harness)
endforeach()
install(PROGRAMS ${PROJECT_SOURCE_DIR}/jobs/scaling.sbatch DESTINATION ${CMAKE_INSTALL_DATADIR}/lili/jobs)

file(WRITE ${PROJECT_BINARY_DIR}/package/installed.txt "${LILI_SHARE_TO_BENCH}\n")
install(FILES ${PROJECT_BINARY_DIR}/package/installed.txt DESTINATION ${study})
