"""What must hold of the source tree, and a build on Debian 12 would not show."""
import re
import unittest
from collections import defaultdict
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
REMARKS_AND_LITERALS = r"""//.*|/\*(?s:.*?)\*/|R"\((?s:.*?)\)"|"(\\.|[^"\\\n])*"|(?<!\w)'(\\.|[^'\\])'"""
SCOPES = (r"\bnamespace ?(?P<space>[\w:]*) \{|[{}]|"
          r"\b(?:struct|class|union|enum(?: class)?) (?:LILI_API )?(?P<type>\w+)(?: final)? (: [^;{]*)?\{")


def types_defined(text):
    """Those that stand in a namespace, with its name. What is in an unnamed one is the file's own."""
    scopes = []
    for found in re.finditer(SCOPES, re.sub(REMARKS_AND_LITERALS, "", text)):
        if found["type"] and all(scopes):
            yield "::".join([*scopes, found["type"]])
        if found[0] == "}":
            scopes.pop()
        else:
            scopes.append(found["space"])
    assert not scopes


class Sources(unittest.TestCase):
    def test_no_type_is_defined_twice(self):
        """The linker would merge their inline members in silence."""
        places = defaultdict(list)
        for file in (file for folder in ("include", "src") for file in (SOURCE / folder).rglob("*.[ch]pp")):
            for name in types_defined(file.read_text()):
                places[name].append(str(file.relative_to(SOURCE)))
        self.assertEqual({"lili::Grid", "lili::Cause", "lili::Error", "lili::io::text::Entry"} - set(places), set())
        self.assertEqual({name: files for name, files in places.items() if len(files) > 1}, {})

    def test_the_librarys_messages_name_no_flag(self):
        """Advice is typed, and each interface words it. The readers have a test of their own."""
        files = [file for file in (SOURCE / "src").rglob("*.?pp")
                 if not {"cli", "io", "options"} & set(file.relative_to(SOURCE).parts)]
        self.assertGreater(len(files), 100)
        self.assertEqual([file.name for file in files if re.search(r'"[^"\n]*--[a-z]{2}', file.read_text())], [])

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
