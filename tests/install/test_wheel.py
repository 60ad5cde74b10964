"""The Python package as pip installs it, into a fresh virtual environment outside the source tree."""
import os
import sys
import unittest

from test_install import BUILD, CACHE, SOURCE, Case


class Pip(Case):
    def environment(self, name):
        """Its Python. NumPy and pip are the system's, as there may be no index to fetch them from."""
        self.call(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", name)
        return self.folder / name / "bin/python"

    def pip(self, python, command, *arguments):
        self.call(python, "-m", "pip", command, "--no-index", "--no-cache-dir", *arguments)

    def test_a_wheel_from_this_build(self):
        python = self.environment("from-wheel")
        self.pip(python, "wheel", "--no-deps", f"--config-settings=build-dir={BUILD}", SOURCE)
        [wheel] = self.folder.glob(f"lili-{CACHE['CMAKE_PROJECT_VERSION']}-cp*.whl")
        self.pip(python, "install", wheel)
        package = self.check_package(python, self.folder / "from-wheel")
        self.assertTrue((package / "py.typed").exists())
        self.assertNotIn(str(BUILD), self.call("readelf", "-d", *package.glob("_core*.so")))
        self.call(python, "-m", "pip", "uninstall", "--yes", "lili")
        self.assertFalse(package.exists())

    def test_a_build_from_the_source_archive_names_what_is_missing(self):
        name = self.call(sys.executable, "-B", "-c", "import wheel_backend; print(wheel_backend.build_sdist('.'))",
                         PYTHONPATH=str(SOURCE / "cmake")).strip()
        self.call("tar", "-xf", name)
        output = self.call(sys.executable, "-B", "-c", "import wheel_backend; wheel_backend.build_wheel('.')", status=1,
                           PYTHONPATH=str(self.folder / name.removesuffix(".tar.gz") / "cmake"),
                           CMAKE_ARGS="-DCMAKE_DISABLE_FIND_PACKAGE_pybind11=ON")
        self.assertRegex(output, r"(?s)pybind11-dev.*install-packages.sh run python")

    @unittest.skipUnless(os.environ.get("LILI_TEST_FETCHED_BUILD"), "it compiles the solver again")
    def test_from_git(self):
        python = self.environment("from-git")
        self.pip(python, "install", "--no-build-isolation", f"git+file://{self.snapshot()}")
        self.check_package(python, self.folder / "from-git")


if __name__ == "__main__":
    unittest.main()
