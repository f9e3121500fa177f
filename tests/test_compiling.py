"""A user's module gives the same values compiled as interpreted, or is refused."""

import json
import os
import subprocess
import sys

import pytest

import torpor
from torpor._translation import translated

pytestmark = pytest.mark.skipif(not torpor.engine.COMPILED, reason="it needs the compiled kernel")

SETUP = """
from setuptools import setup
from torpor.compiling import extensions

setup(name="probes", packages=["probes"], ext_modules=extensions("probes/probe.py"))
"""
DECLARATIONS = """
from libc.stdint cimport int64_t

cdef class Note:
    cdef readonly double weight
    cdef readonly unsigned int size

cdef class ProbeState:
    cdef public int64_t big, small
    cdef public double real, spare  # A comment.
    cdef public bint flag
    cdef public object seen
    cdef public int64_t lowest
"""
# With big = 2**53 + 1, small = 3, real = 2 and flag = 5 assigned.
VALUES = {
    "s.big / s.small": (2**53 + 1) / 3,
    "s.big > 2.0**53, s.big == s.real * 2**52, 0 < s.small < s.big": (True, False, True),
    "s.big ** 2": (2**53 + 1) ** 2,
    "s.small ** -1": 1 / 3,
    "s.big >> s.small * 30": 0,
    "-s.big // s.small, -s.big % 7": (-(2**53 + 1) // 3, -(2**53 + 1) % 7),
    "s.real, s.flag, s.spare, Note(1).weight": (2.0, True, 0.0, 1.0),
    "max(s.small, s.real), min(1, s.real)": (3, 1),
    "s.small if s.flag else s.real": 3,
    "s.small or s.real, s.flag and s.small": (3, 3),
    "s.flag & s.flag, s.flag + s.flag": (True, 2),
    "int(s.real * 2e20), round(s.real), abs(s.flag)": (4 * 10**20, 2, 1),
    "kept(3), grown(s)": (3, [0, 0.5]),
    "list({8, 1, 16}), list({n * 8 for n in (2, 1, 0)})": ([1, 8, 16], [0, 8, 16]),
    "list(set([8, 1])), list(frozenset('ba'))": ([1, 8], ["a", "b"]),
    "list({8: 0, 1: 0}.keys() - [5])": [1, 8],
    "tuple([1, 2]) is tuple([1, 2]), [] is not []": (True, True),
    "s.real // 0.1, 1 // 0.1, (s.small or s.real) * 2": (19.0, 9.0, 6),
    "s.big * s.big // s.big, (0.0, 1.0), (-0.0, 1.0)": (2**53 + 1, (0.0, 1.0), (-0.0, 1.0)),
    "f'{-s.small:>05} {s.big / s.small} {s.small=}'": f"000-3 {(2**53 + 1) / 3} s.small=3",
    "min(next(turns), 10 + next(turns)), next(turns) in (next(turns), 2)": (0, True),
    "Note(1, 7 / 2).size, Note(1, True).size, s.lowest": (3, 1, -1),
    "copy.copy(Note(1, 2)) == Note(1, 2), size_of(None)": (True, "no note"),
    "1 if False else 2, 1 if 0 else 2, 1 if '' else 2, 1 if s.spare else 2": (2, 2, 2, 2),
    "not 0, not False, not 0.0, not None, not (), not s.spare, not s.small > 5": (True,) * 7,
    "0 or 3, False or 3, 0.0 and 3, None or 3, s.spare or 3, True and 3": (3, 3, 0.0, 3, 3, 3),
    "[1 for _ in 'a' if s.small and False], [1 for _ in 'a' if 0 or s.spare]": ([], []),
    "Note(math.nan).weight in [math.nan], 1 if s.flag else 2.0, f'{-3:>05}'": (False, 1, "000-3"),
    "1 if 1 > 2 else 2, 2 ** -1, 2**62 * 4, abs(-1), min(1, 2.0)": (2, 0.5, 2**64, 1, 1),
    "s.small * 0 + s.flag, s.spare * s.lowest, not 2 < 1 < s.big": (1, -0.0, True),
    "hash(None)": 0xFCA86420,
    "AT_IMPORT": list({8, 1}),
}
SOURCE = '''"""Notes the repr of each value."""

import copy
import math
from dataclasses import dataclass

import torpor


def pair(one, other):
    return list({one, other})


AT_IMPORT = pair(8, 1)


@dataclass(frozen=True)
class Note:
    weight: float
    size: int = 0


@dataclass
class ProbeState:
    big: int = 0
    small: int = 0
    real: float = 0.0
    spare: float = 0
    flag: bool = False
    seen: object = None
    lowest: int = -1


def kept(number: float) -> float:
    members: set[int] = {1}
    return number * len(members)


def size_of(note):
    typed: Note = note
    try:
        return typed.size
    except AttributeError:
        return "no note"


def grown(s: ProbeState):
    total = 0
    before = total
    total = 0.5
    return [before, total]


class Probe(torpor.Atomic):
    State = ProbeState

    def start(self, s: ProbeState, ctx: torpor.Context):
        five: int = 5
        turns = iter(range(9))
        s.big, s.small, s.real, s.flag = 2**53 + 1, 3, 2, five
        s.seen = [
VALUES
        ]
'''.replace("VALUES", "\n".join(f"repr(({text}))," for text in VALUES))
RUN = """
import json, torpor
from probes import probe

model = torpor.Coupled()
model.add("probe", probe.Probe())
with torpor.Simulation(model) as simulation:
    seen = simulation.state("probe").seen
    print(json.dumps([probe.__file__[-3:], seen, simulation.fingerprint()]))
"""


def python(folder, *arguments, **variables):
    environment = os.environ | {"CFLAGS": "-O0"} | variables
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def build(folder, declarations=DECLARATIONS):
    (folder / "probes").mkdir()
    (folder / "setup.py").write_text(SETUP)
    for name, text in ("__init__.py", ""), ("probe.py", SOURCE), ("probe.pxd", declarations):
        (folder / "probes" / name).write_text(text)
    return python(folder, "setup.py", "build_ext", "--inplace")


def test_compiled_code_gives_pythons_values_until_its_source_changes(tmp_path):
    built = build(tmp_path)
    assert built.returncode == 0, built.stderr
    runs = [python(tmp_path, "-c", RUN), python(tmp_path, "-c", RUN, TORPOR_INTERPRETED="1")]
    assert [run.stderr for run in runs] == ["", ""]
    compiled, interpreted = (json.loads(run.stdout) for run in runs)
    assert (compiled[0], interpreted[0]) == (".so", ".py")
    expected = {text: repr(value) for text, value in VALUES.items()}
    for run in compiled, interpreted:
        assert dict(zip(VALUES, run[1], strict=True)) == expected
    assert compiled[2] == interpreted[2]

    (tmp_path / "probes/probe.py").write_text(SOURCE.replace("= 5", "= 0"))
    assert "probe.py has changed since it was compiled" in python(tmp_path, "-c", RUN).stderr


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("    cdef public float short", "never float"),
        ("cpdef double kept(double number)", "only for fields"),
        ("    cdef public set members", "write object"),
        ("cdef int64_t VISITS", "cannot see a global"),
    ],
)
def test_a_declaration_that_would_change_results_is_refused(tmp_path, line, cause):
    message = build(tmp_path, DECLARATIONS + line).stderr
    assert cause in message
    assert line.strip() in message


def test_a_translation_keeps_each_statement_on_its_line():
    source = "import a\ndef f(é: float):\n    x = g('é', é /\n        2)  # Half.\n    fail()\n"
    lines = translated(source).splitlines()
    assert ("2" in lines[3], lines[4]) == (True, "    fail()")
