"""lili as its users get it: installed, packaged or fetched, and used from outside the source tree."""
import csv
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["LILI_BUILD"])
CMAKE = os.environ["LILI_CMAKE"]
CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE))
STATIC = os.environ["LILI_STATIC"] == "1"
HAS_PYTHON = os.environ["LILI_HAS_PYTHON"] == "1"
HAS_BENCHMARKS = os.environ["LILI_HAS_BENCHMARKS"] == "1"
LMOD = shutil.which("lmod", path="/usr/share/lmod/lmod/libexec")
LANGUAGES = ["c", "cpp"] + ["fortran"] * (os.environ["LILI_FORTRAN"] == "1")


def as_in_this_build(*names):
    return [f"-D{name}={CACHE[name]}" for name in names if CACHE.get(name) and not CACHE[name].endswith("NOTFOUND")]


SAME_TOOLS = ["--no-warn-unused-cli", *as_in_this_build("CMAKE_C_COMPILER", "CMAKE_CXX_COMPILER",
                                                        "CMAKE_Fortran_COMPILER")]
SAME_BASICS = as_in_this_build("MPI_C_COMPILER", "MPI_CXX_COMPILER", "fmt_DIR", "BLA_VENDOR", "LILI_LAPACK_LIBRARIES")
SAME_SCALAPACK = as_in_this_build("LILI_FOUND_SCALAPACK", "LILI_SCALAPACK_LIBRARIES")


def anchors(page):
    """Those that GitHub makes of the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text())


class Case(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(tempfile.mkdtemp()).resolve()
        cls.addClassCleanup(shutil.rmtree, cls.folder)

    @classmethod
    def call(cls, *command, status=0, **environment):
        done = subprocess.run([str(word) for word in command], cwd=cls.folder, env=os.environ | environment, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=850)
        assert done.returncode == status, f"{command} gave {done.returncode}:\n{done.stdout}"
        return done.stdout

    def check_example(self, program):
        output = self.call(os.environ["LILI_MPIEXEC"], "-n", 4, program)
        value, bound = map(float, re.search(r"eigenvalue (\S+), error at most (\S+)", output).groups())
        exact = 4 * math.sin(math.pi / 202) ** 2
        self.assertLess(abs(value - exact), 1e-13 * exact)
        self.assertTrue(0 < bound < 1e-9 * exact, bound)

    def check_program(self, program):
        (self.folder / "A.mtx").write_text("%%MatrixMarket matrix array real symmetric\n2 2\n2\n1\n2\n")
        values = self.call(os.environ["LILI_MPIEXEC"], "-n", 2, program, "eig", "A.mtx", "--quiet").split()
        self.assertEqual([round(float(value), 14) for value in values], [1, 3])

    def check_companions(self, prefix):
        """What is installed around the program."""
        for option, path in (("--manual", "man/man1/lili.1"), ("--completion=bash", "bash-completion/completions/lili"),
                             ("--completion=zsh", "zsh/vendor-completions/_lili")):
            self.assertEqual((prefix / "share" / path).read_text(), self.call(prefix / "bin/lili", option))
        docs = prefix / "share/doc/lili"
        links = [(page, link) for page in docs.rglob("*.md")
                 for link in re.findall(r"\]\((?!\w+://)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))]
        self.assertGreater(len(links), 30)
        for page, link in links:
            with self.subTest(f"{page.name}: {link}"):
                name, _, anchor = link.partition("#")
                target = (page.parent / name).resolve() if name else page
                self.assertTrue(target.exists() and docs in target.parents)
                if anchor:
                    self.assertIn(anchor, anchors(target))

    def check_package(self, python, root, **environment):
        """Returns the package's folder, which must be under `root`."""
        code = "import lili; print(lili.__version__, *lili.eigvalsh([[2, 1], [1, 2]]).round(14), lili.__file__)"
        *words, file = self.call(python, "-B", "-c", code, **{"PYTHONPATH": ""} | environment).split()
        self.assertEqual(words, [CACHE["CMAKE_PROJECT_VERSION"], "1.0", "3.0"])
        self.assertIn(root, Path(file).parents)
        return Path(file).parent

    def snapshot(self):
        """A git repository of the source as it stands."""
        repository = self.folder / "lili.git"
        shutil.copytree(SOURCE, repository, ignore=lambda folder, names: [
            name for name in names if name.startswith(".") or Path(folder, name, "CMakeCache.txt").exists()])
        git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.org",
               "-c", "commit.gpgsign=false"]
        for words in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "Snapshot"]):
            self.call(*git, *words)
        return repository


class Installed(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.call(CMAKE, "--install", BUILD, "--prefix", cls.folder / "first")
        cls.prefix = (cls.folder / "first").rename(cls.folder / "moved")
        cls.libraries = cls.prefix / CACHE["CMAKE_INSTALL_LIBDIR"]
        cls.examples = cls.prefix / "share/doc/lili/docs/examples"

    def test_examples_with_find_package(self):
        for language in LANGUAGES:
            with self.subTest(language):
                self.call(CMAKE, "-S", self.examples / language, "-B", language, f"-DCMAKE_PREFIX_PATH={self.prefix}",
                          *SAME_TOOLS)
                self.call(CMAKE, "--build", language)
                self.check_example(self.folder / language / "example")

    def test_examples_with_pkg_config(self):
        wrapper = Path(CACHE["MPI_C_COMPILER"])
        recipes = {"c": (CACHE["MPI_C_COMPILER"], "-std=c99", "example.c", "lili"),
                   "cpp": (CACHE["MPI_CXX_COMPILER"], "-std=c++20", "example.cpp", "lili"),
                   "fortran": (wrapper.with_name("mpif90" + wrapper.suffix), "-O", "example.f90", "lili-fortran")}
        for language in LANGUAGES:
            with self.subTest(language):
                compiler, flag, source, package = recipes[language]
                flags = self.call("pkg-config", "--cflags", "--libs", package,
                                  PKG_CONFIG_PATH=str(self.libraries / "pkgconfig"))
                self.call(compiler, flag, self.examples / language / source, *shlex.split(flags),
                          f"-Wl,-rpath,{self.libraries}", "-o", "by_hand")
                self.check_example(self.folder / "by_hand")

    def test_program(self):
        self.check_program(self.prefix / "bin/lili")
        self.check_companions(self.prefix)

    def submit(self, *arguments, status=0):
        """Like SLURM, this sbatch runs a copy of the job script. The tests of the jobs use a real one."""
        sbatch = self.folder / "tools/sbatch"
        sbatch.parent.mkdir(exist_ok=True)
        sbatch.write_text('#!/bin/bash\nwhile [[ $1 == -* ]]; do shift; done\ncp "$1" spooled && shift\n'
                          'unset "${!LILI_@}"\n'
                          'SLURM_JOB_ID=7 SLURM_TASKS_PER_NODE=2 SLURM_SUBMIT_DIR=$PWD exec ./spooled "$@"\n')
        sbatch.chmod(0o755)
        return self.call(self.prefix / "share/lili/jobs/submit.sh", *arguments, status=status, LILI_BUILD="",
                         PATH=f"{sbatch.parent}:{os.environ['PATH']}", LILI_LAUNCHER="mpirun")

    def test_a_job_finds_the_installed_program(self):
        (self.folder / "job.txt").write_text("2 1\n1 2\n")
        self.assertIn("(2 ranks)", self.submit("solve", "--time=9", "--", "eig", "job.txt", "-o", "job.h5"))
        self.assertRegex(self.call(self.prefix / "bin/lili", "show", "job.h5"), r"2 +3\.0+e\+00")

    @unittest.skipIf(HAS_BENCHMARKS, "the benchmarks are installed")
    def test_a_study_says_what_it_needs(self):
        self.assertIn("LILI_BUILD_BENCHMARKS", self.submit("strong", "--", "--size", 9, status=2))

    @unittest.skipUnless(HAS_BENCHMARKS, "the benchmarks were not built")
    def test_a_study_runs_and_leaves_the_prefix_alone(self):
        def contents():
            """A folder's time shows a scratch file that has gone again."""
            return {path: path.lstat().st_mtime_ns for path in self.prefix.rglob("*")}

        before = contents()
        small = "--size", 60, "--repeats", 1
        self.submit("strong", "--ntasks=2", "--", *small, "--against", "scalapack", "--peer", "pdsyevd,block=8")
        self.call(self.prefix / "share/lili/benchmarks/scaling.py", "weak", *small, "--ranks", 1, "--against",
                  "scalapack", "-o", "direct", LILI_BUILD="")
        for folder, ranks in ("scaling-7", "12"), ("direct", "1"):
            with open(self.folder / folder / "scaling.csv") as file:
                self.assertEqual([(row["ranks"], row["solver"]) for row in csv.DictReader(file)],
                                 [(count, solver) for count in ranks for solver in ("lili", "pdsyevd")])
        self.assertEqual(sorted(path.name for path in (self.folder / "direct").iterdir()),
                         ["peer-settings.json", "scaling.csv", "scaling.png"])
        self.assertEqual(contents(), before)

    @unittest.skipUnless(HAS_PYTHON, "there is no Python package")
    def test_python_package(self):
        self.check_package(sys.executable, self.prefix, PYTHONPATH=str(self.prefix / CACHE["LILI_INSTALL_PYTHONDIR"]))

    @unittest.skipUnless(LMOD, "Lmod is not installed")
    def test_the_module_file(self):
        name = f"lili/{CACHE['CMAKE_PROJECT_VERSION']}"
        own = self.prefix / CACHE["LILI_INSTALL_MODULEDIR"]
        (self.folder / "site/lili").mkdir(parents=True)
        (self.folder / "site" / name).symlink_to(own / name)
        script = f"""eval "$({LMOD} bash load lili)"
            echo "$LOADEDMODULES"; command -v lili; echo "$LILI_HOME"; realpath "$(pkg-config --variable=libdir lili)"
            {f'{sys.executable} -B -c "import lili; print(lili.__file__)"' if HAS_PYTHON else ''}
            eval "$({LMOD} bash unload lili)"
            ! env | grep ^[A-Z].*={self.prefix}/[bil]"""
        wanted = [name, self.prefix / "bin/lili", self.prefix, self.libraries]
        wanted += [self.prefix / CACHE["LILI_INSTALL_PYTHONDIR"] / "lili/__init__.py"] if HAS_PYTHON else []
        for tree in own, self.folder / "site":
            output = self.call("bash", "-ec", script, MODULEPATH=str(tree), HOME=str(self.folder))
            self.assertEqual(output.splitlines(), [str(line) for line in wanted])

    def test_nothing_refers_to_the_source_or_the_build(self):
        texts = [path.read_text() for path in self.libraries.rglob("*") if path.suffix in (".cmake", ".pc")]
        programs = self.prefix / "bin/lili", *self.prefix.rglob("lili_bench")
        texts += [self.call("readelf", "-d", path) for path in (*programs, *self.libraries.glob("*.so"))]
        for text in texts:
            self.assertNotRegex(text, rf"(?<![\w}}.])({re.escape(str(SOURCE))}|{re.escape(str(BUILD))})(?![\w-])")

    def exported(self, library):
        lines = self.call("nm", "--dynamic", "--defined-only", "--demangle", self.libraries / library).splitlines()
        return {line.split(" ", 2)[2].split("@")[0] for line in lines if line.split()[1] != "A"}  # A is a version

    @unittest.skipIf(STATIC, "the libraries are static")
    def test_only_the_public_interface_is_exported(self):
        drivers = {f"p{kind}{name}_" for kind in ("ssy", "dsy", "che", "zhe")
                   for name in ("ev", "evd", "evr", "evx", "gvx")}
        [state] = self.exported("liblili_scalapack.so") & self.exported("liblili_elpa.so")
        self.assertRegex(state, r"^lili_drop_in_\d+_\d+_\d+$")
        self.assertEqual(self.exported("liblili_scalapack.so"),
                         drivers | {f"p{kind}gesvd_" for kind in "sdcz"} | {state})
        self.assertEqual({name for name in self.exported("liblili_elpa.so") if not name.startswith("__elpa_impl_MOD_")},
                         {"elpa_init", state})
        symbols = self.exported("liblili.so")
        declared = set(re.findall(r"\b(lili_\w+)\(", (self.prefix / "include/lili/lili.h").read_text()))
        self.assertEqual({symbol for symbol in symbols if "::" not in symbol}, declared)
        names = {re.sub(r"^lili::(Part)?Report |^\w+( name)? for ", "", symbol) for symbol in symbols - declared}
        public = ("Error Grid Layout Metric eig eig_part svd svd_part certify_eig certify_svd pivot_strategies "
                  "version").split()
        self.assertEqual({re.match(r"\w+::\w+", name).group() for name in names}, {f"lili::{name}" for name in public})
        for symbol in symbols:  # a program of another layout must not find these, and so stops at its first Grid
            if re.search(r"Report|Options|Control|Layout|MatrixView|GridOrder|from_blacs", symbol):
                self.assertIn("[abi:v", symbol)


@unittest.skipUnless(shutil.which("dpkg-shlibdeps") and CACHE.get("LILI_FOUND_SCALAPACK", "").startswith("/usr/lib"),
                     "the build does not use Debian's libraries")
class Packaged(Case):
    def test_the_deb_names_its_dependencies_and_solves(self):
        self.call(Path(CMAKE).with_name("cpack"), "--config", BUILD / "CPackConfig.cmake", "-B", self.folder / "deb")
        [package] = (self.folder / "deb").glob("lili_*.deb")
        depends = self.call("dpkg-deb", "--field", package, "Depends")
        mpi, launcher = ("openmpi", "openmpi-bin") if CACHE["LILI_MPI_IS_OPEN_MPI"] else ("mpich", "libmpich-dev")
        self.assertNotIn("mpich" if mpi == "openmpi" else "openmpi", depends)
        for name in (launcher, f"libscalapack-{mpi}2", f"libhdf5-{mpi}-1", "libfmt", "libstdc++6"):
            self.assertIn(name, depends)
        self.call("dpkg-deb", "--extract", package, "root")
        self.assertTrue((self.folder / "root/usr/share/doc/lili/copyright").exists())
        self.check_program(self.folder / "root/usr/bin/lili")
        self.check_companions(self.folder / "root/usr")
        self.assertIn("python3-matplotlib", self.call("dpkg-deb", "--field", package, "Recommends"))
        if HAS_PYTHON:
            self.assertIn("python3-numpy", depends)
            modules = self.folder / "root/usr/lib/python3/dist-packages"
            self.check_package(sys.executable, modules, PYTHONPATH=str(modules))


class Fetched(Case):
    def test_fetch_content(self):
        """Configures only, since a build compiles the solver again. LILI_TEST_FETCHED_BUILD=1 also builds and runs."""
        repository = self.snapshot()
        for language in LANGUAGES if os.environ.get("LILI_TEST_FETCHED_BUILD") else ["c"]:
            with self.subTest(language):
                project = shutil.copytree(SOURCE / "docs/examples" / language, self.folder / language)
                lists = project / "CMakeLists.txt"
                fetch = (f"include(FetchContent)\nFetchContent_Declare(lili GIT_REPOSITORY file://{repository} "
                         "GIT_TAG main)\nFetchContent_MakeAvailable(lili)")
                lists.write_text(re.sub(r"find_package\(.*\)", fetch, lists.read_text()))
                output = self.call(CMAKE, "-S", project, "-B", project / "build", *SAME_TOOLS, *SAME_BASICS,
                                   *SAME_SCALAPACK)
                self.assertNotRegex(output, "HDF5|GTest|Warning")
                self.assertIn("CMAKE_BUILD_TYPE:STRING=\n", (project / "build/CMakeCache.txt").read_text())
                if os.environ.get("LILI_TEST_FETCHED_BUILD"):
                    self.call(CMAKE, "--build", project / "build", "--target", "example")
                    self.check_example(project / "build/example")


@unittest.skipUnless(CACHE.get("LILI_FOUND_SCALAPACK", "").endswith(".so"), "no shared ScaLAPACK to copy")
class OtherLibraries(Case):
    def configure(self, option, status=0):
        alone = [f"-DLILI_BUILD_{part}=OFF" for part in ("TESTS", "PROGRAM", "BENCHMARKS", "FORTRAN", "PYTHON")]
        output = self.call(CMAKE, "-S", SOURCE, "-B", "build", *SAME_TOOLS, *SAME_BASICS, *alone, option, status=status)
        return " ".join(output.split())

    def test_a_scalapack_in_the_users_own_prefix(self):
        own = self.folder / "own/lib"
        own.mkdir(parents=True)
        shutil.copy(CACHE["LILI_FOUND_SCALAPACK"], own / "libscalapack.so")
        self.assertIn(f"uses: {own}/libscalapack.so;", self.configure(f"-DCMAKE_PREFIX_PATH={own.parent}"))
        self.assertIn("does not link", self.configure("-DLILI_SCALAPACK_LIBRARIES=-lm", status=1))
        self.assertIn(f"uses: -L{own};-lscalapack;", self.configure(f"-DLILI_SCALAPACK_LIBRARIES=-L{own} -lscalapack"))


if __name__ == "__main__":
    unittest.main()
