"""What must hold of the source tree, and a build on Debian 12 would not show."""
import re
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]


class Sources(unittest.TestCase):
    def test_the_version_is_the_same_everywhere(self):
        [version] = re.findall(r"project\(lili VERSION (\S+)", (SOURCE / "CMakeLists.txt").read_text())
        [easyconfig] = (SOURCE / "cmake/easybuild").glob("*.eb")
        self.assertTrue(easyconfig.name.startswith(f"lili-{version}-"), easyconfig)
        for file in SOURCE / "CITATION.cff", SOURCE / "cmake/conda/recipe.yaml", easyconfig:
            self.assertEqual(re.findall(r"(?m)^ *version ?[:=] '?([\d.]+)", file.read_text()), [version], file)

    def test_the_headers_of_fmt_suit_its_later_releases(self):
        files = [file for folder in ("src", "tests", "benchmarks") for file in (SOURCE / folder).rglob("*.[ch]pp")]
        self.assertGreater(len(files), 100)
        for file in files:
            text = file.read_text()
            self.assertFalse("<fmt/core.h>" in text, f"{file}: fmt 12 has fmt::format in fmt/format.h alone")
            if "fmt::join" in text:
                self.assertTrue("<fmt/ranges.h>" in text, f"{file}: fmt 11 has fmt::join in fmt/ranges.h")


if __name__ == "__main__":
    unittest.main()
