"""Flags that give up IEEE arithmetic: lili's settings undo them, and its check finds them otherwise."""
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CMAKE, COMPILER = os.environ["LILI_CMAKE"], os.environ["LILI_CXX"]
PROBE = ROOT / "tests/arithmetic/probe.cpp"
CHECK = ROOT / "src/backend/arithmetic_check.cpp"
MODE = ROOT / "src/backend/float_mode.cpp"

ENCLOSING = """
cmake_minimum_required(VERSION 3.22)
project(enclosing CXX)
{before}
add_subdirectory(lili)
add_executable(own own.cpp)
"""
OWN = """
#ifndef __FAST_MATH__
#error the enclosing project has lost its flags
#endif
int main() {}
"""
# In place of lili: its settings, with each kind of target that it links.
STAND_IN = f"""
project(lili CXX)
include("{ROOT}/cmake/Settings.cmake")
include_directories("{ROOT}/include" "{ROOT}/src")
add_library(check SHARED "{CHECK}" "{MODE}")
set_target_properties(check PROPERTIES CXX_VISIBILITY_PRESET default)
add_executable(probe "{PROBE}")
target_link_libraries(probe PRIVATE check)
"""


@unittest.skipUnless(os.environ["LILI_CXX_ID"] in ("GNU", "Clang"), "the flags are those of GCC and Clang")
class Flags(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def call(self, *command):
        done = subprocess.run(command, cwd=self.folder, text=True, capture_output=True, timeout=300)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def test_without_the_settings_the_check_names_the_fault(self):
        compiler = COMPILER, "-std=c++20", "-O2", f"-I{ROOT}/include", f"-I{ROOT}/src"
        self.call(*compiler, "-c", PROBE, MODE)
        for flag, words in (("-funsafe-math-optimizations", "reorders floating-point sums.*-ffast-math"),
                            ("-freciprocal-math", "replaces divisions"), ("-ffinite-math-only", "infinite or NaN"),
                            ("-fno-math-errno", "sound")):
            with self.subTest(flag):
                self.call(*compiler, flag, CHECK, "probe.o", "float_mode.o", "-o", "probe")
                self.assertRegex(self.call("./probe"), words)

    def check_enclosed(self, before, *options):
        (self.folder / "lili").mkdir()
        (self.folder / "lili/CMakeLists.txt").write_text(STAND_IN)
        (self.folder / "CMakeLists.txt").write_text(ENCLOSING.format(before=before))
        (self.folder / "own.cpp").write_text(OWN)
        self.call(CMAKE, "-S", ".", "-B", "build", f"-DCMAKE_CXX_COMPILER={COMPILER}", *options)
        self.call(CMAKE, "--build", "build")
        self.assertEqual(self.call("build/lili/probe"), "sound\n")

    def test_the_settings_undo_the_users_flags(self):
        self.check_enclosed("", "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_CXX_FLAGS_RELEASE=-Ofast",
                            "-DCMAKE_CXX_FLAGS=-funsafe-math-optimizations -ffinite-math-only",
                            "-DCMAKE_SHARED_LINKER_FLAGS=-ffast-math", "-DCMAKE_EXE_LINKER_FLAGS=-Ofast")

    def test_the_settings_undo_an_enclosing_projects_options(self):
        self.check_enclosed("add_compile_options(-fno-math-errno -fno-fast-math $<$<COMPILE_LANGUAGE:CXX>:-Ofast>\n"
                            "                    -ffast-math -fassociative-math -fno-signed-zeros -freciprocal-math)\n"
                            "add_link_options(-Ofast -ffast-math)\n"
                            "add_definitions(-ffast-math)")


if __name__ == "__main__":
    unittest.main()
