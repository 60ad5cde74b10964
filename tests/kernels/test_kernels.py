"""The kernels for AVX2 and AVX-512 hold such code. If a compiler does not inline into them, they give the right
results several times slower, and nothing else tells."""
import json
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from machine_code import FUSED, MachineCode

SOURCES = Path(__file__).resolve().parents[2] / "src"
BY_COMPILER, BY_PACKS = "precondition/band/bisection.cpp", "precondition/band/trailing_pass.cpp"
PACKAGER = "-O2", "-march=nocona", "-mtune=haswell"  # conda-forge's


def build_command():
    """The compiler and the flags of the core library."""
    entries = json.loads(Path(os.environ["LILI_COMMANDS"]).read_text())
    words = shlex.split(next(entry["command"] for entry in entries if entry["file"].endswith(BY_COMPILER)))
    return words[:words.index("-o")]


def other_compiler(program):
    """With the build's headers, and those of lili's flags that GCC and Clang share."""
    words = build_command()
    headers = [word for before, word in zip(["", *words], words)
               if before == "-isystem" or word.startswith(("-I", "-D", "-isystem", "-std="))]
    return [program, *headers, "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd"]


class Kernels(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def compiled(self, command, source):
        output = self.folder / f"{Path(source).stem}.o"
        done = subprocess.run([*command, *PACKAGER, "-g0", "-fno-lto", "-c", SOURCES / source, "-o", output],
                              text=True, capture_output=True, timeout=600)
        self.assertEqual(done.returncode, 0, done.stderr)
        return MachineCode(output)

    def assert_sound(self, code):
        self.assertEqual(code.faults(), [])
        for kind in "run_with_avx2", "run_with_avx512":
            self.assertTrue(any(kind in each.name and FUSED.search(each.text) for each in code.instances),
                            f"no {kind} with fused multiply-adds in wide registers")

    def check_packaged(self, command):
        with ThreadPoolExecutor() as pool:
            for code in pool.map(lambda source: self.compiled(command, source), (BY_COMPILER, BY_PACKS)):
                self.assert_sound(code)

    def test_the_core_library(self):
        words = build_command()
        levels = ["-O0", *(word for word in words if word.startswith("-O"))]
        if levels[-1] not in ("-O2", "-O3"):
            self.skipTest(f"{levels[-1]} does not optimise for speed")
        if any(word.startswith("-flto") for word in words) and "-ffat-lto-objects" not in words:
            self.skipTest("the machine code is made at link time")
        self.assert_sound(MachineCode(os.environ["LILI_CORE"]))

    def test_a_packagers_flags(self):
        self.check_packaged(build_command())

    @unittest.skipUnless(os.environ["LILI_CXX_ID"] != "Clang" and shutil.which("clang++"), "no Clang beside GCC")
    def test_clang(self):
        self.check_packaged(other_compiler("clang++"))

    @unittest.skipUnless(os.environ["LILI_CXX_ID"] == "GNU", "Clang inlines across architectures")
    def test_naming_an_architecture_is_found_out(self):
        header, count = re.subn(r'target\("avx2,[^"]*"\)', 'target("arch=x86-64-v3")',
                                (SOURCES / "backend/simd.hpp").read_text())
        self.assertEqual(count, 2)
        (self.folder / "backend").mkdir()
        (self.folder / "backend/simd.hpp").write_text(header)
        faults = "\n".join(self.compiled([*build_command(), "-iquote", self.folder], BY_COMPILER).faults())
        self.assertRegex(faults, r"no AVX code in \S+run_with_avx2")
        self.assertRegex(faults, r"run_with_avx2\S+ calls \S+, which was not inlined")


if __name__ == "__main__":
    unittest.main()
