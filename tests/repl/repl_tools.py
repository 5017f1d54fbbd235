"""Drives `gdl repl` through a pipe or a pseudo-terminal."""

import fcntl
import os
import re
import struct
import subprocess
import termios

from command.command_tools import Background, Terminal, eventually

ROADS = """\
from,to,km
Bern,Olten,67
Olten,Zurich,55
Zurich,Chur,118
Bern,Luzern,110
Luzern,Zurich,52
"""
REACH = """\
.load edge roads.csv
reach(X, Y) :- edge(X, Y, _).
reach(X, Z) :- reach(X, Y), edge(Y, Z, _).
"""
ENDLESS = "loop { first tick(0). next tick(N + 1) :- tick(N). stop after 1000000000000. }\n"
ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|\r")


def piped(gdl, script, *arguments, **options):
    gdl.write("roads.csv", ROADS)
    return gdl("repl", *arguments, stdin=script, **options)


def lines(result):
    return result.stdout.splitlines()


class Typist:
    """gdl on a terminal of its own, as a shell would start it."""

    def __init__(self, gdl, *arguments, env=None):
        gdl.write("roads.csv", ROADS)
        self.terminal = Terminal().__enter__()
        device = self.terminal.device
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 50, 200, 0, 0))
        # libedit never frees its copies of the name and help of a function that is added to it.
        known_leaks = gdl.write("known.leaks", "leak:wcsdup\n")
        self.run = Background(
            gdl, *arguments, stdin=device, stdout=device, stderr=device,
            env={"TERM": "xterm", "HOME": str(gdl.folder), "XDG_STATE_HOME": "",
                 "LSAN_OPTIONS": f"suppressions={known_leaks}:print_suppressions=0", **(env or {})},
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0))
        self.seen = 0

    def __enter__(self):
        self.expect("gdl> ")
        return self

    def __exit__(self, *exception):
        self.run.__exit__(*exception)
        self.terminal.__exit__(*exception)

    def press(self, keys):
        os.write(self.terminal.screen, keys.encode())

    def expect(self, pattern):
        """Waits for `pattern` to appear, and returns what was shown up to its end."""
        def search():
            ended = self.run.process.poll() is not None
            text = ESCAPES.sub("", self.terminal.read())[self.seen:]
            match = re.search(pattern, text)
            assert match or not ended, text
            return match and text[:match.end()]
        text = eventually(search)
        self.seen += len(text)
        return text

    def enter(self, keys, prompt="gdl> "):
        """Types a line, and returns what is shown between it and the next prompt."""
        self.press(keys + "\r")
        self.expect("\n")
        return self.expect(f"(?m)^{re.escape(prompt)}").removesuffix(prompt)

    def leave(self):
        self.press("\x04")
        return self.run.wait()


class Conversation(Background):
    """gdl at the end of a pipe that stays open."""

    def __init__(self, gdl, *arguments):
        super().__init__(gdl, "repl", *arguments, stdin=subprocess.PIPE)
        self.marks = 0

    def send(self, script):
        self.process.stdin.write(script.encode())
        self.process.stdin.flush()

    def finish(self, script):
        """Waits until `script` has been carried out."""
        self.marks += 1
        self.send(f"{script}?- Mark{self.marks} = 1.\n")
        eventually(lambda: f"Mark{self.marks}\n1\n" in self.printed())

    def close(self):
        self.process.stdin.close()
        return self.wait()
