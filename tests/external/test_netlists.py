"""Verilog and BLIF, simulated by Icarus Verilog and proved by Yosys and ABC."""

import re
import subprocess
from pathlib import Path

import pytest
from programs import run

KINDS = """
    and = 0; xor = 1; or = 2; not = 3; input = 4; output = 5; register = 6; zero = 7; one = 8;
"""
# Counts up from 5 while `enable` is 1.
COUNTER = """
    graph node(kind, port: {enable = 0, count = 1});
    carry = node(input, enable, 0);
    bits = [4](5 >> @a & 1 ? node(register, count, @a, 1) : node(register, count, @a));
    foreach (bits) {
        @ <- (node(xor) <- @ <- carry);
        carry = node(and) <- @ <- carry;
    }
    [4]node(output, count, @a) <- bits;
"""
COUNTER_REFERENCE = """
    module reference(input clock, input enable, output reg [3:0] count = START);
      always @(posedge clock) count <= count + enable;
    endmodule
"""
BENCH = """
    module bench;
      reg clock = 0, enable = 1;
      wire [3:0] count;
      counter it(.clock(clock), .enable(enable), .count(count));
      initial repeat (20) begin
        #1 $display("%0d", count);
        enable = $time != 10;
        #1 clock = 1;
        #1 clock = 0;
      end
    endmodule
"""


def write(thac: Path, folder: Path, name: str, source: str) -> None:
    """Leaves `ours.v` and `ours.blif`, with a module of that name."""
    (folder / f"{name}.tha").write_text(KINDS + source)
    run(thac, folder / f"{name}.tha", "-o", folder / "ours.v", "-o", folder / "ours.blif")


def tool(folder: Path, *command: str) -> str:
    """What a command prints, which must succeed without a warning on standard error."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    return done.stdout


def equals(folder: Path, reference: str, check: str = "cec") -> bool:
    """Whether ABC finds our BLIF, and our Verilog as Yosys reads it, equal to the reference."""
    (folder / "reference.v").write_text(reference)
    for name in ["ours", "reference"]:
        steps = f"read_verilog {name}.v; proc; check -assert; techmap; opt_clean; dffunmap"
        tool(folder, "yosys", "-q", "-p", f"{steps}; write_blif {name}-yosys.blif")
    tool(folder, "yosys", "-q", "-p", "read_blif -wideports ours.blif; check -assert")
    verdicts = set()
    for ours in ["ours.blif", "ours-yosys.blif"]:
        said = tool(folder, "yosys-abc", "-c", f"{check} {ours} reference-yosys.blif")
        assert "are equivalent" in said or "NOT EQUIVALENT" in said, said
        verdicts.add("are equivalent" in said)
    [verdict] = verdicts
    return verdict


@pytest.mark.parametrize("route", ["verilog", "blif"])
def test_a_counter_counts_in_icarus(thac, tmp_path, route):
    write(thac, tmp_path, "counter", COUNTER)
    if route == "blif":
        tool(tmp_path, "yosys", "-q", "-p", "read_blif -wideports ours.blif; write_verilog ours.v")
    (tmp_path / "bench.v").write_text(BENCH)
    tool(tmp_path, "iverilog", "-o", "bench", "bench.v", "ours.v")
    counts = list(map(int, tool(tmp_path, "vvp", "bench").split()))
    assert counts == [5, 6, 7, 8] + [count % 16 for count in range(8, 24)]


def test_a_counter_is_proved_with_its_initial_value(thac, tmp_path):
    write(thac, tmp_path, "counter", COUNTER)
    assert equals(tmp_path, COUNTER_REFERENCE.replace("START", "5"), "dsec")
    # A proof that cannot fail would show nothing.
    assert not equals(tmp_path, COUNTER_REFERENCE.replace("START", "4"), "dsec")


def test_an_adder_of_the_library(thac, tmp_path):
    outputs = ["-o", tmp_path / "ours.v", "-o", tmp_path / "ours.blif"]
    source = """
        import "std/circuit";
        words = [2][32]node(input, @a, @b);
        [33]node(output, 0, @a) <- prefix_adder(words[0], words[1], node(input, 2, 0)).sum;
    """
    (tmp_path / "adder.tha").write_text(source)
    run(thac, tmp_path / "adder.tha", *outputs)
    ports = "module reference(input [31:0] in0, in1, input in2, output [32:0] out0);"
    assert equals(tmp_path, f"{ports} assign out0 = in0 + in1 + in2; endmodule")
    assert not equals(tmp_path, f"{ports} assign out0 = in0 + in1 + (in2 & ~&in0); endmodule")


def test_gates_of_any_width_constants_and_gaps(thac, tmp_path):
    source = """
        a = [4096]node(input, 0, @a);
        gates = [node(or) <- a, node(and) <- a[0:1001], node(xor) <- a[0:11], node(xor) <- a[5]];
        gates = gates >< [node(xor) <- a[1] <- a[1], node(not) <- node(zero), node(one)];
        [7]node(output, 0, @a) <- gates;
        node(output, 0, 8) <- node(input, 0, 7);
    """
    write(thac, tmp_path, "wide", source)
    bits = "in0[7], 4'b0110, in0[5], ^in0[10:0], &in0[1000:0], |in0"
    ports = "module reference(input [4095:0] in0, output [8:0] out0);"
    assert equals(tmp_path, f"{ports} assign out0 = {{{bits}}}; endmodule")
    tool(tmp_path, "iverilog", "-Wall", "-o", "wide", "ours.v")


@pytest.mark.parametrize(
    ("name", "module"),
    [("xor", "xor"), ("2-bit.adder", "2-bit.adder"), ("my `größe#", "my__gr__e#")],
)
def test_awkward_names(thac, tmp_path, name, module):
    """Keywords, the clock's name, a wire's, another port's default, and one label for three."""
    source = """
        graph node(kind, port: {wire = 0, logic = 1, clock = 2, n3 = 3, in5 = 4});
        pins = [6][2]node(input, @a, @b);
        state = [2]node(register, wire, @a) <- pins[0];
        node(output, wire, 0) <- (node(xor) <- pins <- state);
    """
    write(thac, tmp_path, name, source)
    for generation in ["-g2001", "-g2012"]:
        tool(tmp_path, "iverilog", "-Wall", generation, "-s", module, "-o", "design", "ours.v")
    reference = r"""
        module reference(input clock, output wire_out,
                         input [1:0] \wire , \logic , clock_in, n3, in5, in5_in);
          reg [1:0] state = 0;
          always @(posedge clock) state <= \wire ;
          assign wire_out = ^{\wire , \logic , clock_in, n3, in5, in5_in, state};
        endmodule
    """
    assert equals(tmp_path, reference, "dsec")


@pytest.mark.parametrize(
    ("module", "labels", "refused"),
    [
        ("top", "a, b, c", []),
        ("top", "wire, logic, top", []),
        ("top", "top, b, c", ["top"]),
        ("top", "a, top, c", ["top"]),
        ("clock", "a, b, c", ["clock"]),
        ("top", "this, b, c", ["this"]),
        ("top", "a, b, super", ["super"]),
        ("top", "a, process, c", ["process"]),
        ("top", "mailbox, b, semaphore", ["mailbox", "semaphore"]),
    ],
)
def test_a_name_is_warned_of_if_verilator_refuses_it(thac, tmp_path, module, labels, refused):
    """The labels are those of an input, an output and a register."""
    ports = ", ".join(f"{label} = {port}" for port, label in enumerate(labels.split(", ")))
    (tmp_path / f"{module}.tha").write_text(f"""{KINDS}
        graph node(kind, port: {{{ports}}});
        node(output, 1, 0) <- (node(register, 2, 0) <- node(input, 0, 0));
    """)

    def attempt(*command):
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)

    made = attempt(thac, f"{module}.tha", "-o", "ours.v")
    assert made.returncode == 0, made.stderr
    assert re.findall(r"warning: Verilator refuses .*`(\w+)`", made.stderr) == refused
    checked = attempt("verilator", "--cc", "ours.v")
    assert (checked.returncode != 0) == bool(refused), checked.stderr
