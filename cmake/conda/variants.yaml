# What conda-forge's own pinning would give; rattler-build reads this beside the recipe.
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
python: ["3.13"]
