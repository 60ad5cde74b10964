"""Reads the instances of `run_with_avx2` and `run_with_avx512` from an object file or an archive."""
import os
import re
import subprocess
from dataclasses import dataclass, field

OBJDUMP = os.environ.get("LILI_OBJDUMP", "objdump")
INSTANCE = re.compile(r"_ZN4lili6detail(13run_with_avx2|15run_with_avx512)I(?!.*\.cold)")
HEADING = re.compile(r"^(?:Disassembly of section (\S+):|([0-9a-f]+) <(\S+)>:|(\S+): +file format .*)$", re.MULTILINE)
# A call or a jump, with the symbol that objdump names and the relocation that overrides it, if there is one.
BRANCH = re.compile(r"\t(?:call|j[a-z]+)q? +(?:[0-9a-f]+ <([^>+]+)|\*).*"
                    r"(?:\n\s+[0-9a-f]+: R_X86_64_\w+\s+([^\s+-]+)([+-]0x[0-9a-f]+)?)?")
ARITHMETIC = re.compile(r"\tv?(?:add|sub|mul|div|sqrt|max|min|fn?m(?:add|sub)\w*)[ps][sd] ")
VEX = re.compile(r"\tv(?!zero)\w+ .*%[xyz]mm")
WIDE = re.compile(r"\tv(?!zero)\w+ .*%[yz]mm")
FUSED = re.compile(r"\tvfn?m(?:add|sub)\w+p[sd] .*%[yz]mm")


@dataclass(eq=False)
class Function:
    name: str
    text: str
    unit: dict = field(repr=False)  # the functions of its object file, by name and by section and address

    def branches(self):
        for named, relocated, addend in BRANCH.findall(self.text):
            # A relocation counts from the end of its four bytes.
            yield (relocated, int(addend or "0", 16) + 4) if relocated.startswith(".") else relocated or named


class MachineCode:
    def __init__(self, path):
        listing = subprocess.run([OBJDUMP, "-dr", "--no-show-raw-insn", path], check=True, text=True,
                                 stdout=subprocess.PIPE, env=dict(os.environ, LC_ALL="C")).stdout
        self.by_name, self.instances = {}, []
        pieces, unit, section = HEADING.split(listing), {}, ""
        for new_section, address, name, file, text in zip(*(pieces[k::5] for k in range(1, 6))):
            unit, section = {} if file else unit, new_section or section
            if name:
                self.by_name[name] = unit[name] = unit[section, int(address, 16)] = Function(name, text, unit)
                if INSTANCE.match(name):
                    self.instances.append(unit[name])

    def arithmetic_outside(self, instance):
        """The functions with floating-point arithmetic that it reaches, other than kernels and their cold parts."""
        seen, waiting, found = {instance}, [instance], []
        while waiting:
            caller = waiting.pop()
            for target in caller.branches():
                if target in ("fma", "fmaf"):
                    found.append(target)
                callee = caller.unit.get(target) or self.by_name.get(target)
                if not callee or callee in seen or re.match(r"_ZN4lili6detail\d+run_(with_avx|as_built)", callee.name):
                    continue
                seen.add(callee)
                waiting.append(callee)
                if ARITHMETIC.search(callee.text):
                    found.append(callee.name)
        return found

    def faults(self):
        """A line for each instance that does not do its own work with AVX. c++filt makes it readable."""
        found = []
        for instance in self.instances:
            if not VEX.search(instance.text):
                found.append(f"no AVX code in {instance.name}")
            # Under `vectorized`, the compiler may find that a loop gains nothing from wide registers.
            elif "10vectorizedI" not in instance.name and not WIDE.search(instance.text):
                found.append(f"no wide registers in {instance.name}")
            if outside := self.arithmetic_outside(instance):
                found.append(f"{instance.name} calls {outside[0]}, which was not inlined")
        return found
