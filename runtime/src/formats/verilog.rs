//! A circuit as one module of Verilog-2001, with a wire for each node.

use std::io;
use std::sync::LazyLock;

use super::buffer::Buffer;
use super::circuit::{CLOCK, Circuit, Kind, Port, module_name};
use super::{Format, Links, Streaming, Writer, warn};
use crate::report::Report;

pub const FORMAT: Format = Format {
    name: "verilog",
    suffixes: &[".v"],
    shards: false,
    stream: Streaming::Refused,
    links: Links::Refused,
    prepare: |graph, schema| {
        let circuit = Circuit::new(graph, schema)?;
        Ok(Box::new(move |writer| write(writer, &circuit)))
    },
};

/// Those of SystemVerilog, which has all of Verilog's, and three that Icarus Verilog adds, sorted.
const KEYWORDS: &str = "\
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic \
    before begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell \
    chandle checker class clocking cmos config const constraint context continue cover covergroup \
    coverpoint cross deassign default defparam design disable dist do edge else end endcase \
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface \
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable \
    endtask enum event eventually expect export extends extern final first_match for force foreach \
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins \
    illegal_bins implements implies import incdir include initial inout input inside instance int \
    integer interconnect interface intersect join join_any join_none large let liblist library \
    local localparam logic longint macromodule matches medium modport module nand negedge nettype \
    new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter \
    pmos posedge primitive priority program property protected pull0 pull1 pulldown pullup \
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real \
    realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 \
    s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal \
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1 \
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout \
    time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type \
    typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual \
    void wait wait_order wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor \
    xor";

/// Verilator takes these for SystemVerilog's own, even when they are escaped.
const BUILT_IN: [&str; 5] = ["mailbox", "process", "semaphore", "super", "this"];

/// A gate's tree starts a new line after about this many inputs.
const INPUTS_IN_A_LINE: usize = 8;

fn identifier(name: &str) -> String {
    static SORTED: LazyLock<Vec<&str>> = LazyLock::new(|| KEYWORDS.split(' ').collect());
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && SORTED.binary_search(&name).is_err();
    if is_plain { name.into() } else { format!("\\{name} ") }
}

fn declaration(what: &str, port: &Port) -> String {
    let range = if port.width == 1 { String::new() } else { format!("[{}:0] ", port.width - 1) };
    format!("{what} {range}{}", identifier(&port.name))
}

fn select((port, bit): (&Port, u32)) -> String {
    identifier(&port.name) + &port.subscript(bit)
}

/// Warns of each name that Verilator refuses. Other readers take them all.
fn check_names(circuit: &Circuit, module: &str) {
    let named = |kind| circuit.ports(kind).map(move |port| (&*port.name, kind));
    let ports = [Kind::Input, Kind::Output, Kind::Register].into_iter().flat_map(named);
    for (name, kind) in ports.chain(circuit.is_clocked().then_some((CLOCK, Kind::Input))) {
        let (what, help) = if BUILT_IN.contains(&name) {
            ("a signal named", "give it another label")
        } else if name == module && kind != Kind::Register {
            (
                "a port with the name of its module,",
                "give it another label, or rename the source file",
            )
        } else {
            continue;
        };
        warn(&Report::warning(format!("Verilator refuses {what} `{name}`")).note("help", help));
    }
}

fn write(writer: &mut Writer, circuit: &Circuit) -> io::Result<()> {
    let declared = |what, kind| circuit.ports(kind).map(move |port| declaration(what, port));
    let clock = circuit.is_clocked().then(|| format!("input {CLOCK}"));
    let ports = clock
        .into_iter()
        .chain(declared("input", Kind::Input))
        .chain(declared("output", Kind::Output));
    let ports: Vec<_> = ports.map(|port| format!("\n  {port}")).collect();
    // The preprocessor would act on these characters even in an escaped name.
    let name = module_name(writer.schema, "`\"\\");
    check_names(circuit, &name);
    writer.text(&format!("module {}({}\n);\n", identifier(&name), ports.join(",")))?;

    let registers: String =
        declared("reg", Kind::Register).map(|it| format!("  {it};\n")).collect();
    writer.text(&registers)?;
    writer.nodes(|out, node, _| {
        _ = out.text("  wire ").text(&circuit.wire).number(node).text(";\n")
    })?;
    writer.nodes(|out, node, properties| statements(out, circuit, node, properties))?;
    for port in circuit.ports(Kind::Output) {
        let zeros: String =
            port.gaps().map(|bit| format!("  assign {} = 1'b0;\n", select((port, bit)))).collect();
        writer.text(&zeros)?;
    }
    writer.text("endmodule\n")
}

fn statements(out: &mut Buffer, circuit: &Circuit, node: u32, properties: &[i64]) {
    let (wire, inputs) = (&*circuit.wire, circuit.inputs(node));
    let pin = || select(circuit.pin(node, properties));
    out.text("  assign ").text(wire).number(node).text(" = ");
    match circuit.kind(node) {
        Kind::And => tree(out, wire, " &", inputs),
        Kind::Xor => tree(out, wire, " ^", inputs),
        Kind::Or => tree(out, wire, " |", inputs),
        Kind::Not => out.text("~").text(wire).number(inputs[0]),
        Kind::Zero => out.text("1'b0"),
        Kind::One => out.text("1'b1"),
        Kind::Input => out.text(&pin()),
        Kind::Output => {
            out.text(wire).number(inputs[0]).text(";\n");
            out.text("  assign ").text(&pin()).text(" = ").text(wire).number(node)
        }
        Kind::Register => {
            let (pin, initial) = (pin(), properties.get(3).unwrap_or(&0));
            out.text(&format!("{pin};\n  initial {pin} = 1'b{initial};\n"));
            out.text(&format!("  always @(posedge {CLOCK}) {pin} <= {wire}{}", inputs[0]))
        }
    }
    .text(";\n");
}

/// Balanced, because Yosys stalls on a long chain of operators.
fn tree<'a>(out: &'a mut Buffer, wire: &str, operator: &str, inputs: &[u32]) -> &'a mut Buffer {
    let operand = |out: &mut Buffer, half: &[u32]| match half {
        [input] => _ = out.text(wire).number(*input),
        _ => _ = tree(out.text("("), wire, operator, half).text(")"),
    };
    let (left, right) = inputs.split_at(inputs.len().div_ceil(2));
    operand(out, left);
    if !right.is_empty() {
        out.text(operator).text(if inputs.len() > INPUTS_IN_A_LINE { "\n    " } else { " " });
        operand(out, right);
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_keyword_is_escaped() {
        for word in KEYWORDS.split(' ') {
            assert_eq!(identifier(word), format!("\\{word} "));
        }
        assert_eq!(["Xor", "_x1", "1x", "a-b"].map(identifier), ["Xor", "_x1", "\\1x ", "\\a-b "]);
    }
}
