"""The public types are laid out as public_layout.txt records. Compiled programs depend on that."""
import re
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
RECORD = Path(__file__).with_name("public_layout.txt")
ADVICE = """A public layout has changed.
C: a new field comes out of `reserved`, and nothing else may move.
C++: raise the number in LILI_ABI and in lili.map, unless no release has that number yet, or the change only adds a
type, or a name at the end of an enum. Then bring public_layout.txt up to date."""


def outermost(text):
    """The text up to the brace that closes it, with a semicolon for each inner pair of braces."""
    depth, kept = 0, ""
    for character in text:
        depth += (character == "{") - (character == "}")
        if depth < 0:
            break
        if depth == 0:
            kept += ";" if character == "}" else character
    return kept


def data_members(body):
    for statement in re.sub(r"\b(public|private|protected):", "", body).split(";"):
        declaration = " ".join(statement.split("=")[0].split())
        is_function = "(" in re.sub(r"<.*>", "", declaration) or "operator" in declaration
        if declaration.startswith("virtual ") or not (
                is_function or re.match(r"$|(static|using|enum|struct|class|friend)\b", declaration)):
            yield declaration


def layouts(text):
    """A line for each type of a header, and one for each of its members."""
    text = re.sub(r"//.*|/\*(?s:.*?)\*/|^#.*|LILI_A[PB]I | = \{\}", "", text, flags=re.MULTILINE)
    yield from re.findall(r"^(?:using|typedef) [^{;]*;", text, re.MULTILINE)
    for found in re.finditer(r"^ *(?:typedef )?((?:enum|struct|class|union)\b[^;{(]*?) *\{", text, re.MULTILINE):
        body = outermost(text[found.end():])
        yield found[1]
        members = filter(None, map(str.strip, body.split(","))) if found[1].startswith("enum") else data_members(body)
        yield from ("  " + member for member in members)


def current():
    headers = sorted((SOURCE / "include/lili").iterdir())
    [number] = re.findall(r'abi_tag\("v(\d+)"\)', "".join(header.read_text() for header in headers))
    return [f"LILI_ABI {number}", *(line for header in headers for line in layouts(header.read_text()))]


class Layout(unittest.TestCase):
    maxDiff = None

    def test_the_headers_have_the_recorded_layout(self):
        self.assertEqual(current(), RECORD.read_text().splitlines(), ADVICE)

    def test_the_symbols_version_has_the_same_number(self):
        self.assertIn(f"\nLILI_CXX_{current()[0].split()[1]} {{", (SOURCE / "src/capi/lili.map").read_text())

    def test_each_kind_of_change_shows_and_no_other(self):
        def header(members="int a = 1; bool b{};", kinds="x, y", base=""):
            return list(layouts(f"struct S{base} {{\n  enum class K {{ {kinds} }};\n  {members}\n}};"))

        for change in ({"members": "int a; bool b; bool in_the_padding = false;"}, {"members": "bool b; int a;"},
                       {"members": "long a; bool b;"}, {"members": "int a; bool b; std::function<void(int)> c;"},
                       {"members": "int a; bool b; virtual void f();"}, {"kinds": "y, x"}, {"base": " : B"}):
            self.assertNotEqual(header(**change), header(), change)
        same_layout = "int a = 2;  // a remark\n int f() const { return a; }\n bool b; static int c;"
        self.assertEqual(header(same_layout), header())


if __name__ == "__main__":
    unittest.main()
