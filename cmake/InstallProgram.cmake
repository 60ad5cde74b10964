# The program, with its manual page, its shell completion and the SLURM scripts for a solve.
install(TARGETS lili_program)

# Installs what `lili ARGUMENTS` prints. A program that cannot run here, such as a cross-compiled one, goes without.
function(lili_install_printed arguments folder name)
  set(file ${generated}/${name})
  install(CODE "
    file(REMOVE [[${file}]])
    execute_process(COMMAND [[$<TARGET_FILE:lili_program>]] ${arguments} OUTPUT_FILE [[${file}]] RESULT_VARIABLE failure)
    if(failure)
      file(REMOVE [[${file}]])
      message(WARNING [[`lili ${arguments}` fails here, so ${folder}/${name} is left out]])
    endif()")
  install(FILES ${file} DESTINATION ${folder} OPTIONAL)
endfunction()

set(LILI_INSTALL_ZSHDIR ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions
    CACHE STRING "Where zsh's completion goes, under the prefix")
lili_install_printed(--manual ${CMAKE_INSTALL_MANDIR}/man1 lili.1)
lili_install_printed("--completion bash" ${CMAKE_INSTALL_DATADIR}/bash-completion/completions lili)
lili_install_printed("--completion zsh" ${LILI_INSTALL_ZSHDIR} _lili)

# The scripts look for the programs in the build folder of their checkout. The installed settings name bin/ and
# libexec/ instead.
set(jobs ${CMAKE_INSTALL_DATADIR}/lili/jobs)
file(RELATIVE_PATH to_program ${CMAKE_INSTALL_FULL_DATADIR}/lili ${CMAKE_INSTALL_FULL_BINDIR})
file(RELATIVE_PATH LILI_SHARE_TO_BENCH ${CMAKE_INSTALL_FULL_DATADIR}/lili ${CMAKE_INSTALL_FULL_LIBEXECDIR}/lili)
file(READ jobs/site.sh settings)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS jobs/site.sh)
string(REPLACE "$LILI_ROOT/build" "$LILI_ROOT/${to_program}" settings "${settings}")
string(REPLACE "LILI_BENCH:=$LILI_BUILD" "LILI_BENCH:=$LILI_ROOT/${LILI_SHARE_TO_BENCH}" settings "${settings}")
if(LILI_PYTHON)
  string(REPLACE "LILI_PYTHON:=/usr/bin/python3" "LILI_PYTHON:=${LILI_PYTHON}" settings "${settings}")
endif()
file(WRITE ${generated}/site.sh "${settings}")
install(FILES ${generated}/site.sh DESTINATION ${jobs})
install(DIRECTORY jobs/ DESTINATION ${jobs} USE_SOURCE_PERMISSIONS
        REGEX "/(site.sh|local.sh|install-packages.sh|scaling.sbatch)$" EXCLUDE)
