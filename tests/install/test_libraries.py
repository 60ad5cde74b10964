"""Which libraries CMake takes and refuses. Mocks stand for MKL's, for wide ones, and for HDF5 2's package file."""
import unittest

from test_install import CACHE, CMAKE, SAME_TOOLS, SOURCE, Case, as_in_this_build

OPEN_MPI = bool(CACHE["LILI_MPI_IS_OPEN_MPI"])
BLAS = "void dgemm_(void) {} double dasum_(INT* n, double* x, INT* stride) { return *n > 0 ? *x : 0; }"
LAPACK = "void dsyevd_(void) {} void ilaver_(INT* a, INT* b, INT* c) { *a = *b = *c = 3; }"
SCALAPACK = ("void pssyevd_(void) {} "
             "void infog1l_(INT* i, INT* b, INT* p, INT* r, INT* s, INT* local, INT* owner) { *local = *i; }")
# As in MKL, the linker stores MPI_Comm_rank as the end of the wrapper's name.
BLACS = ("void Cblacs2sys_handle(void) {} "
         "int MPI_Comm_rank(void); int MKLMPI_Comm_rank(void) { return MPI_Comm_rank(); }")
OF_OPEN_MPI = "extern int ompi_mpi_comm_world; int* world = &ompi_mpi_comm_world;"
HDF5 = """\
set(HDF5_PROVIDES_PARALLEL ${PARALLEL})
set(HDF5_INCLUDE_DIR ${CMAKE_CURRENT_LIST_DIR})
find_package(MPI QUIET REQUIRED)
add_library(hdf5-shared SHARED IMPORTED)
set_target_properties(hdf5-shared PROPERTIES IMPORTED_CONFIGURATIONS RELEASE IMPORTED_LOCATION_RELEASE ${FILE})
"""
PROJECT = f"""\
cmake_minimum_required(VERSION 3.22)
project(libraries C CXX)
include({SOURCE}/cmake/Dependencies.cmake)
if(HDF5_ROOT)
  set(CMAKE_Fortran_COMPILER_LOADED 1)  # for which there is no MPI
  include({SOURCE}/cmake/Hdf5.cmake)
  message(STATUS "Fortran is loaded: ${{CMAKE_Fortran_COMPILER_LOADED}}")
endif()
"""


class Libraries(Case):
    @classmethod
    def library(cls, name, *parts, integer="int"):
        (cls.folder / "mock.c").write_text("\n".join(parts))
        file = cls.folder / f"lib{name}.so"
        cls.call(CACHE["CMAKE_C_COMPILER"], "-shared", "-fPIC", "-s", f"-DINT={integer}", "mock.c", "-o", file)
        return file

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        (cls.folder / "CMakeLists.txt").write_text(PROJECT)
        (cls.folder / "hdf5-config.cmake").write_text(HDF5)
        cls.lapack = cls.library("mkl_gf_lp64", BLAS, LAPACK)
        cls.scalapack = cls.library("mkl_scalapack_lp64", SCALAPACK)
        both = cls.library("mkl_blacs_intelmpi_lp64", BLACS), cls.library("mkl_blacs_openmpi_lp64", BLACS, OF_OPEN_MPI)
        cls.blacs, cls.other_blacs = both[::-1] if OPEN_MPI else both

    def configure(self, lapack, scalapack="", *options, status=0):
        output = self.call(CMAKE, "-S", ".", "-B", "build", *SAME_TOOLS, "-DCMAKE_DISABLE_FIND_PACKAGE_OpenMP=ON",
                           *as_in_this_build("MPI_C_COMPILER", "MPI_CXX_COMPILER", "fmt_DIR"), "-DHDF5_ROOT=",
                           f"-DLILI_LAPACK_LIBRARIES={lapack}", f"-DLILI_SCALAPACK_LIBRARIES={scalapack}", *options,
                           status=status)
        return " ".join(output.split())

    def test_mkl_brings_its_own_scalapack_and_the_blacs_of_this_mpi(self):
        for lapack in self.lapack, f"-L{self.folder} -lmkl_gf_lp64":
            output = self.configure(lapack)
            self.assertIn(f"uses: {self.scalapack};{self.blacs};", output)
            self.assertNotIn("not checked", output)

    def test_a_blacs_for_another_mpi_is_refused(self):
        for blacs in self.other_blacs, f"-L {self.folder} -l{self.other_blacs.stem.removeprefix('lib')}":
            self.assertIn(f"{self.other_blacs} was built for another MPI",
                          self.configure(self.lapack, f"{self.scalapack} {blacs}", status=1))

    def test_wide_integers_are_refused(self):
        for name, code in ("BLAS", BLAS), ("LAPACK", LAPACK), ("ScaLAPACK", SCALAPACK):
            self.library(name, code, integer="long long")
            output = self.configure(self.lapack, f"-L{self.folder} -l{name} {self.scalapack} {self.blacs}", status=1)
            self.assertRegex(output, f"The {name} in .* has 64-bit integers")
        blacs = self.library("mkl_blacs_ilp64", "void Cblacs2sys_handle(void) {}")
        self.assertIn(f"{blacs} has 64-bit", self.configure(self.lapack, f"{self.scalapack};{blacs}", status=1))

    def test_the_package_file_of_hdf5_2(self):
        def configure(parallel, file, status=0):
            return self.configure(self.lapack, "", f"-DHDF5_ROOT={self.folder}", f"-DPARALLEL={parallel}",
                                  f"-DFILE={file}", status=status)

        self.assertIn("Fortran is loaded: 1", configure("ON", self.blacs))
        self.assertIn("needs parallel HDF5", configure("OFF", self.blacs, status=1))
        self.assertIn("another MPI", configure("ON", self.other_blacs, status=1))


if __name__ == "__main__":
    unittest.main()
