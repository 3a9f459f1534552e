"""gdb shows thalatta's names and lines, on both routes and for both targets."""

import re
import subprocess
import time
from pathlib import Path

import pytest
from programs import run

SOURCE = """\
param n = 100000;
gate = mod(kind) {
    out = node(100 / (kind + 1));
};
tree = mod(depth) {
    if (depth > 0)
        for (k = 0; k < n % 7; ++k) with tree(depth - 1);
    with gate(depth);
};
with tree(n % 3);
nodes = [n]node();
for (i = 0; i < len nodes; ++i)
    nodes[i] <- 1000 / (i + 1);
"""
CALLERS = ["gate:3", "tree:8", "tree:7", "main:10"]
AARCH64 = ["--target", "aarch64-unknown-linux-gnu"]

on_both_routes = pytest.mark.parametrize("route", [[], ["--linker", "cc"]], ids=["image", "cc"])
at_both_levels = pytest.mark.parametrize("level", ["-O0", "-O1"])


def built(thac: Path, folder: Path, *flags: str, source: str = SOURCE) -> Path:
    (folder / "design.tha").write_text(source)
    subprocess.run([thac, "build", "design.tha", *flags], cwd=folder, check=True, timeout=300)
    return folder / "design"


def debug(executable: Path, *commands: str, gdb: str = "gdb") -> str:
    words = [word for command in commands for word in ("-ex", command)]
    return run(
        gdb, "-nx", "-batch", "-iex", "set debuginfod enabled off", *words, executable
    ).decode()


def backtrace(executable: Path, place: str) -> str:
    start = f"run --threads 1 -o {executable}.txt"
    return debug(executable, f"break {place}", start, "bt")


def frames(output: str) -> list[str]:
    """Each frame's function, with its line if that is in the program."""
    pattern = r"^#\d+ +(?:0x\w+ in )?(.+?) \(.*?(?:design\.tha(:\d+))?$"
    return [name + line for name, line in re.findall(pattern, output, re.MULTILINE)]


@on_both_routes
@at_both_levels
def test_a_line_leads_up_through_its_callers(thac, tmp_path, route, level):
    output = backtrace(built(thac, tmp_path, "-g", level, *route), "design.tha:3")
    assert frames(output)[:4] == CALLERS, output
    assert "out = node(100 / (kind + 1));" in output


@on_both_routes
def test_a_module_is_known_by_name_without_dwarf(thac, tmp_path, route):
    output = backtrace(built(thac, tmp_path, "-O0", *route), "gate")
    assert frames(output)[:4] == ["gate", "tree", "tree", "main"], output


@on_both_routes
def test_a_parallel_loop_leads_through_the_runtime(thac, tmp_path, route):
    output = backtrace(built(thac, tmp_path, "-g", *route), "design.tha:13")
    assert [it for it in frames(output) if re.search(r":\d+$", it)] == ["main.loop:13", "main:12"]


def debug_aarch64(design: Path, *commands: str) -> str:
    socket = design.with_name("socket")
    with subprocess.Popen(["qemu-aarch64", "-g", socket, design, "-o", f"{design}.txt"]) as qemu:
        try:
            deadline = time.monotonic() + 60
            while not socket.exists():
                assert qemu.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.05)
            return debug(design, f"target remote {socket}", *commands, gdb="gdb-multiarch")
        finally:
            qemu.kill()


@pytest.mark.parametrize("route", [[], ["--linker", "aarch64-linux-gnu-gcc"]], ids=["image", "cc"])
def test_aarch64_has_the_same_callers(thac, tmp_path, route):
    design = built(thac, tmp_path, "-g", *AARCH64, *route)
    output = debug_aarch64(design, "break design.tha:3", "continue", "bt")
    assert frames(output)[:4] == CALLERS, output


# So many arguments go on the stack, and the return drops them.
@pytest.mark.parametrize("arguments", [1, 12])
@pytest.mark.parametrize("target", [[], AARCH64], ids=["native", "aarch64"])
def test_every_instruction_has_its_callers(thac, tmp_path, target, arguments):
    names = ", ".join(f"a{i}" for i in range(arguments))
    source = f"""inner = mod({names}) {{ out = {names.replace(",", " +")}; }};
        outer = mod({names}) {{ out = inner({names}).out + 1; }};
        node(outer({names.replace("a", "")}).out);"""
    design = built(thac, tmp_path, "-g", "-O0", *target, source=source)
    script = tmp_path / "steps.gdb"
    script.write_text('while $_any_caller_is("inner", 0)\n bt 3\n info frame\n nexti\nend\nbt 2\n')
    if target:
        output = debug_aarch64(design, "break *inner", "continue", f"source {script}")
    else:
        output = debug(design, "break *inner", f"run -o {design}.txt", f"source {script}")
    names = [frame.partition(":")[0] for frame in frames(output)]
    steps = names.count("inner")
    assert steps > 4, output
    assert names == ["inner", "outer", "main"] * steps + ["outer", "main"], output
    assert len(set(re.findall(r"Stack level 0, frame at (\w+)", output))) == 1, output
