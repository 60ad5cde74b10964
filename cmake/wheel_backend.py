"""The PEP 517 backend: CMake builds the package, and this packs it. docs/install.md lists the settings."""
import base64
import hashlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path
from typing import Any, Optional

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
VERSION = re.findall(r"project\(lili VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text("utf-8"))[0]
RELEASE = f"{PROJECT['name']}-{VERSION}"
SOURCES = ("CITATION.cff", "CMakeLists.txt", "LICENSE", "README.md", "pyproject.toml", "cmake", "docs", "include",
           "jobs", "src")
ADVICE = "On Debian, `jobs/install-packages.sh run python` installs what the build needs; see docs/install.md."
Settings = Optional[dict[str, Any]]


def metadata() -> bytes:
    fields = [("Metadata-Version", "2.1"), ("Name", PROJECT["name"]), ("Version", VERSION),
              ("Summary", PROJECT["description"]), ("License", PROJECT["license"]["text"]),
              ("Requires-Python", PROJECT["requires-python"]), ("Description-Content-Type", "text/markdown")]
    fields += [("Requires-Dist", name) for name in PROJECT["dependencies"]]
    for extra, names in PROJECT["optional-dependencies"].items():
        fields += [("Provides-Extra", extra), *(("Requires-Dist", f"{name}; extra == '{extra}'") for name in names)]
    return "".join(f"{key}: {value}\n" for key, value in fields).encode() + b"\n" + (
        ROOT / PROJECT["readme"]).read_bytes()


def tag() -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    return f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"


def cmake(*arguments: object) -> None:
    if not shutil.which("cmake"):
        sys.exit(f"lili: there is no cmake. {ADVICE}")
    if subprocess.run(["cmake", *map(str, arguments)]).returncode != 0:
        sys.exit(f"lili: the Python package could not be built. {ADVICE}")


def built_files(build: Path, prefix: Path) -> dict[str, bytes]:
    """The package's files by their names in a wheel. A build folder that is configured stays as it is."""
    if not (build / "cmake_install.cmake").exists():
        cmake("-S", ROOT, "-B", build, f"-DLILI_PYTHON={sys.executable}", "-DLILI_BUILD_PYTHON=REQUIRED",
              *(f"-DLILI_BUILD_{part}=OFF" for part in ("TESTS", "BENCHMARKS", "FORTRAN")),
              *shlex.split(os.environ.get("CMAKE_ARGS", "")))
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or min(len(os.sched_getaffinity(0)), 16)
    cmake("--build", build, "--target", "lili_python", "--parallel", jobs)
    cmake("--install", build, "--component", "python", "--prefix", prefix, "--strip")
    module = next(prefix.rglob("_core" + sysconfig.get_config_var("EXT_SUFFIX")), None)
    if module is None:
        sys.exit(f"lili: {build} is configured for another version of Python than {sys.executable}")
    return {f"lili/{path.name}": path.read_bytes() for path in sorted(module.parent.iterdir())}


def description_files() -> dict[str, bytes]:
    wheel = f"Wheel-Version: 1.0\nGenerator: lili\nRoot-Is-Purelib: false\nTag: {tag()}\n"
    files = {"METADATA": metadata(), "WHEEL": wheel.encode(), "LICENSE": (ROOT / "LICENSE").read_bytes()}
    return {f"{RELEASE}.dist-info/{name}": content for name, content in files.items()}


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Settings = None) -> str:
    """Lets pip find a missing dependency before the long build."""
    for name, content in description_files().items():
        path = Path(metadata_directory, name)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
    return f"{RELEASE}.dist-info"


def build_wheel(wheel_directory: str, config_settings: Settings = None,
                metadata_directory: Optional[str] = None) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        build = Path((config_settings or {}).get("build-dir") or Path(scratch, "build"))
        files = built_files(build, Path(scratch, "prefix")) | description_files()
    record = f"{RELEASE}.dist-info/RECORD"
    digests = (base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode() for content in files.values())
    lines = [f"{name},sha256={digest.rstrip('=')},{len(files[name])}\n" for name, digest in zip(files, digests)]
    files[record] = "".join([*lines, f"{record},,\n"]).encode()

    wheel = Path(wheel_directory, f"{RELEASE}-{tag()}.whl")
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel.name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    sdist = Path(sdist_directory, f"{RELEASE}.tar.gz")
    with tarfile.open(sdist, "w:gz") as archive:
        for name in SOURCES:
            archive.add(ROOT / name, f"{RELEASE}/{name}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        info = tarfile.TarInfo(f"{RELEASE}/PKG-INFO")
        info.size = len(metadata())
        archive.addfile(info, io.BytesIO(metadata()))
    return sdist.name
