"""The manual page and the completion scripts, in the programs that read them."""
import os
import pty
import re
import select
import subprocess

from harness import ENVIRONMENT, ProgramTest

SHELLS = {"bash": ("bash --norc --noprofile -i", ""), "zsh": ("zsh -f -i", "autoload compinit; compinit -D -u; ")}
# What is typed before the tab key, and what the program then gets.
COMPLETIONS = {"ex": "export", "--vers": "--version", "eig --tri": "eig --triangle", "eig mat": "eig matrix.h5",
               "eig a --accuracy r": "eig a --accuracy relative", "svd a --pivot=cy": "svd a --pivot=cyclic",
               "svd a -o mat": "svd a -o matrix.h5", "svd a --lowest mat": "svd a --lowest mat",
               "generate --size 9 -q lap": "generate --size 9 -q laplacian",
               "eig --between -3:5 a mat": "eig --between -3:5 a matrix.h5",
               "export --output=x.csv r.h5 rad": "export --output=x.csv r.h5 radii"}


class Shell(ProgramTest):
    def test_the_manual_page_has_every_option_of_every_command(self):
        (self.folder / "lili.1").write_text(self.lili("--manual").stdout)
        done = self.execute("groff -man -ww -Tascii -P-cbou -rLL=200n lili.1".split())
        self.assertEqual(done.stderr, "")
        sections = dict(re.findall(r"^lili (\w+)\n((?:(?: .*)?\n)+)", done.stdout, re.MULTILINE))
        commands = re.findall(r"^  (\w+)", self.lili("--help").stdout.split("Commands:")[1].split("\n\n")[0], re.M)
        self.assertEqual(list(sections), commands)
        for name, section in sections.items():
            text = self.lili(f"{name} --help").stdout
            for option in re.findall(r"^  (?:-\w,)?(--[a-z-]+)", text, re.MULTILINE):
                self.assertRegex(section, rf"(?m)^ +(-\w, )?{option}( |$)")
            self.assertIn(text.strip().splitlines()[-1], section)

    def typed(self, shell, lines):
        """Types each line at a terminal, and waits for it to run. Returns what `lili` was called with."""
        launch, setup = SHELLS[shell]
        (self.folder / "script").write_text(self.lili(f"--completion {shell}").stdout)
        keyboard, terminal = pty.openpty()
        self.addCleanup(os.close, keyboard)
        process = subprocess.Popen(launch.split(), cwd=self.folder, stdin=terminal, stdout=terminal, stderr=terminal,
                                   env=ENVIRONMENT | {"TERM": "dumb", "HOME": str(self.folder)}, start_new_session=True)
        os.close(terminal)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        calls = []
        for line in setup + 'source ./script; lili() { printf "<%s%s>" got "$*"; }; lili', *lines:
            os.write(keyboard, f"{line}\n".encode())
            screen = ""
            while not (call := re.search(r"<got(.*?)>", screen)):
                self.assertTrue(select.select([keyboard], [], [], 60)[0], screen)
                screen += os.read(keyboard, 4096).decode()
            calls.append(call[1])
        return calls[1:]

    def test_the_tab_key(self):
        (self.folder / "matrix.h5").touch()
        for shell in SHELLS:
            with self.subTest(shell):
                calls = self.typed(shell, [f"lili {start}\t" for start in COMPLETIONS])
                self.assertEqual([call.rstrip("=") for call in calls], list(COMPLETIONS.values()))
