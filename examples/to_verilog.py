#!/usr/bin/env python3
"""Turns a circuit in thac's text format into a Verilog module.

    thac alu.tha bits=32 | python3 to_verilog.py alu > alu.v

The kinds of node are those of std/circuit. The pins of port N become `inN` or `outN`.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator

AND, XOR, OR, NOT, INPUT, OUTPUT = range(6)
OPERATORS = {AND: " & ", XOR: " ^ ", OR: " | "}
PREFIXES = {INPUT: "in", OUTPUT: "out"}


def verilog(name: str, lines: Iterable[str]) -> Iterator[str]:
    """The lines of the module. Raises ValueError if the graph is not a circuit."""
    nodes: list[list[int]] = []
    sources: defaultdict[int, list[str]] = defaultdict(list)
    for node, line in enumerate(lines):
        properties, _, targets = line.partition("|")
        nodes.append([int(word) for word in properties.split()])
        for target in targets.split():
            sources[int(target)].append(f"n{node}")

    widths: defaultdict[tuple[int, int], int] = defaultdict(int)
    body = []
    for node, numbers in enumerate(nodes):
        match numbers, sources[node]:
            case [kind, port, bit], [] if kind == INPUT:
                widths[kind, port] = max(widths[kind, port], bit + 1)
                body.append(f"n{node} = in{port}[{bit}]")
            case [kind, port, bit], [source] if kind == OUTPUT:
                widths[kind, port] = max(widths[kind, port], bit + 1)
                body += [f"n{node} = {source}", f"out{port}[{bit}] = n{node}"]
            case [kind, *_], [source] if kind == NOT:
                body.append(f"n{node} = ~{source}")
            case [kind, *_], [_, *_] as inputs if kind in OPERATORS:
                body.append(f"n{node} = " + OPERATORS[kind].join(inputs))
            case _, inputs:
                raise ValueError(
                    f"node {node}, {numbers} with {len(inputs)} inputs, is no gate or pin"
                )
    if not widths:
        raise ValueError("the graph has no pins")

    ports = (
        f"{PREFIXES[kind]}put [{width - 1}:0] {PREFIXES[kind]}{port}"
        for (kind, port), width in sorted(widths.items())
    )
    yield f"module {name}({', '.join(ports)});"
    yield from (f"  wire n{node};" for node in range(len(nodes)))
    yield from (f"  assign {assignment};" for assignment in body)
    yield "endmodule"


if __name__ == "__main__":
    if len(sys.argv) != 2 or not sys.argv[1].isidentifier():
        sys.exit("usage: thac FILE | to_verilog.py MODULE_NAME")
    try:
        print(*verilog(sys.argv[1], sys.stdin), sep="\n")
    except ValueError as error:
        sys.exit(f"to_verilog.py: {error}")
