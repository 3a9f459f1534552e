"""`thac lsp`, through a real client that checks each message against the protocol."""

import json
import os
import subprocess

import pytest
import pytest_asyncio
from editing import Editor
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pytest_lsp import client_capabilities, make_test_lsp_client

in_session = pytest.mark.asyncio

LIBRARY = """// Two nodes, and an edge
// between them.
pair = mod(kind, _size) {
    _spare = 0;
    left = node(kind);
    right = node(kind) <- left;
};
"""


@pytest_asyncio.fixture
async def editor(thac, tmp_path, request):
    """VS Code, in a workspace behind a symbolic link. A parameter replaces its formats of text."""
    folder = tmp_path / "wörk space%"
    (tmp_path / "real").mkdir()
    folder.symlink_to("real")
    client = make_test_lsp_client()
    client.feature(types.CLIENT_REGISTER_CAPABILITY)(lambda params: None)
    await client.start_io(str(thac), "lsp", env={**os.environ, "XDG_CACHE_HOME": str(tmp_path)})
    capabilities = client_capabilities("visual-studio-code")
    if hasattr(request, "param"):
        features = capabilities.text_document
        features.hover.content_format = request.param
        features.completion.completion_item.documentation_format = request.param
        features.signature_help.signature_information.documentation_format = request.param
    await client.initialize_session(types.InitializeParams(capabilities, root_uri=folder.as_uri()))
    editor = Editor(client, folder)
    editor.save("lib/parts.tha", LIBRARY)
    yield editor
    await client.shutdown_session()
    await client.stop()


@in_session
async def test_messages_follow_the_typing_in_utf16(editor):
    editor.open("/* 🌊é */ a = node(); a <- b;\r\n")
    [error] = await editor.messages()
    assert (error.severity, editor.show(editor.uri("main.tha"), error.range)) == (1, "main.tha:1:b")
    assert error.range.start.character == 27
    assert error.message.startswith("unknown name `b`")
    editor.replace("b;", "0;")
    [warning] = await editor.messages()
    assert (warning.severity, warning.message[:14]) == (2, "the constant 0")
    editor.replace("0;", "\na;")
    assert await editor.messages() == []


@in_session
async def test_messages_see_unsaved_imports(editor):
    editor.open(LIBRARY, "lib/parts.tha")
    editor.open('// One.\nimport "std/array";\nimport "lib/parts";\nwith pair(1, 2) {}')
    assert await editor.messages() == []
    editor.replace("<- left", "<- lft", "lib/parts.tha")
    [error] = await editor.messages()
    assert editor.show(editor.uri("main.tha"), error.range) == 'main.tha:3:import "lib/parts"'
    place = error.related_information[0].location
    assert editor.show(place.uri, place.range) == "parts.tha:6:lft"
    library = types.TextDocumentIdentifier(editor.uri("lib/parts.tha"))
    editor.client.text_document_did_close(types.DidCloseTextDocumentParams(library))
    assert await editor.messages() == []


@in_session
@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("a = 1;\nf = mod(a) { node(‸a); };", ["main.tha:2:a"]),
        ("{\nf = mod() {\nwith f‸() {} };\n}", ["main.tha:2:f"]),
        ('import "lib/parts";\nwith pa‸ir(1, 2) {}', ["parts.tha:3:pair"]),
        ('import "lib/parts";\nleft = 0; with pair(1, 2) node(‸left);', ["parts.tha:5:left"]),
        ('import "lib/parts";\nx = pair(1, 2).‸right;', ["parts.tha:6:right"]),
        ('import "lib/‸parts";', ["parts.tha:1:"]),
        (
            "param p = 1;\nf = mod() { v = 1; };\ng = mod() { v = 2; };\nh = mod() { v = 3; };\n"
            "with (p ? f : g)() node(‸v);",
            ["main.tha:2:v", "main.tha:3:v"],
        ),
        # Half-typed code.
        ("a = 1;\nf = mod(x) {\n    if (x) {\n        node(‸a", ["main.tha:1:a"]),
        ("x = 1;\nf = mod(x) {\n    y = x;\nnode(‸x);", ["main.tha:1:x"]),
        ("f = mod(x) {\n    if (x) {\n        y = 1;\n};\nx = 2;\nnode(‸x);", ["main.tha:5:x"]),
        ('import "missing";\na = 1;\nnode(‸a);', ["main.tha:2:a"]),
        ("for (i = 0; i < ) {\n    a = i;\n    node(‸a);\n}", ["main.tha:2:a"]),
        ("for (i = 0, i < 3, ++i) {\n    node(‸i);\n}", ["main.tha:1:i"]),
        ("foreach (x in xs) {\n    a = 1;\n    node(‸a);\n}", ["main.tha:2:a"]),
        ("f = mod(a, ) {\n    b = 1 + ;\n    node(a, ‸b);\n};", ["main.tha:2:b"]),
        ("}\na = 1;\nnode(‸a);", ["main.tha:2:a"]),
    ],
)
async def test_definition(editor, marked, expected):
    assert await editor.definitions(marked) == expected


@in_session
async def test_definition_in_the_standard_library_is_a_file_to_read(editor, tmp_path):
    [place] = await editor.definitions('import "std/graph";\nx = ‸grid(1, 2).nodes;')
    assert (place.split(":")[0], place.split(":")[2]) == ("graph.tha", "grid")
    [copy] = tmp_path.glob("thac/*/std/graph.tha")
    assert copy.stat().st_mode & 0o222 == 0


@in_session
async def test_references_reach_files_that_are_not_open(editor):
    editor.save("other.tha", 'import "lib/parts";\n\nwith pair(1, 2) node(left);')
    editor.save("unrelated.tha", "left = 1;")
    cursor = editor.open('import "lib/parts";\nx = pair(1, 2).‸left;\nleft = 1;')
    uses = ["parts.tha:6:left", "main.tha:2:left", "other.tha:3:left"]
    for with_declaration, expected in [(False, uses), (True, ["parts.tha:5:left", *uses])]:
        params = types.ReferenceParams(types.ReferenceContext(with_declaration), **cursor)
        found = await editor.client.text_document_references_async(params)
        assert [editor.show(place.uri, place.range) for place in found] == expected


@in_session
async def test_highlights_tell_writes_from_reads(editor):
    params = types.DocumentHighlightParams(**editor.open("a = 1; node(‸a); f = mod(a) {};"))
    found = await editor.client.text_document_document_highlight_async(params)
    assert [(it.range.start.character, it.kind) for it in found] == [(0, 3), (12, 2)]


@in_session
async def test_rename_changes_the_importers_too(editor):
    user = 'import "lib/parts";\n/* 🌊 */ with pair(1, 2) node({0}, pair(3, 4).{0});\nleft = 0;'
    editor.save("user.tha", user.format("left"))
    assert await editor.rename(LIBRARY.replace("left", "‸left", 1), "first", "lib/parts.tha") == {
        "parts.tha": LIBRARY.replace("left", "first"),
        "user.tha": user.format("first"),
    }


@in_session
async def test_rename_follows_a_with_that_can_mean_one_variable_only(editor):
    text = (
        "f = mod() { ‸v = 1; }; g = mod() { v = 2; }; run = mod(m) { node(m().v); }; with run(f);"
    )
    expected = text.replace("‸v", "w").replace(".v", ".w")
    assert await editor.rename(text, "w") == {"main.tha": expected}


@in_session
async def test_rename_is_not_held_up_by_a_with_that_never_gets_the_module(editor):
    text = (
        'import "std/circuit"; f = mod(a, b) { ‸width = 1; }; with ripple_adder([1]0, [1]0, nil);'
    )
    assert await editor.rename(text, "w") == {"main.tha": text.replace("‸width", "w")}


CHOICE = "param p = 1; f = mod() { v = 1; }; g = mod() { v = 2; }; "


@in_session
@pytest.mark.parametrize(
    ("marked", "new", "why"),
    [
        (CHOICE.replace("v", "‸v", 1) + "with (p ? f : g)() node(v);", "w", "at run time"),
        (CHOICE + "‸a = 1; with (p ? f : g)() node(a);", "v", "at run time"),
        ('import "std/array"; x = map([1]0, mod(c) { ‸out = c; }).out;', "w", "at run time"),
        ("a = 1; ‸b = 2;", "a", "would change its meaning"),
        ("‸a = 1; f = mod(b) { node(a); };", "b", "would change its meaning"),
        ('import "std/circuit"; ‸a = 1; node(xor);', "xor", "would change its meaning"),
        ('import "lib/parts"; with ‸pair(1, 2);', "_pair", "would change its meaning"),
        ('import "std/circuit"; node(‸xor);', "w", "standard library"),
        ("‸a = 1; if (1 a) {}", "w", "syntax error"),
        ("‸a = 1;", "node", "reserved word"),
        ("‸a = 1;", "a b", "not a name"),
        ("a = ‸1;", "w", "no variable"),
    ],
)
async def test_rename_refuses(editor, marked, new, why):
    with pytest.raises(JsonRpcException, match=why):
        await editor.rename(marked, new)


@in_session
@pytest.mark.parametrize(
    ("marked", "parts"),
    [
        (
            'import "lib/parts"; with ‸pair(',
            ["pair = mod(kind, _size)", "an edge\nbetween them.", "Gives `left`, `right`."],
        ),
        ('import "std/graph"; x = ‸grid(1, 2).nodes;', ["A mesh", "Gives `nodes`.", "std/graph"]),
        ("// The width.\nparam bits = 8;\nnode(‸bits);", ["param bits = 8", "The width."]),
        ("/* Does\n * little. */\nf = mod(x) {};\nwith ‸f(1);", ["Does\nlittle."]),
        ("f = mod(x) { node(‸x); };", ["A parameter of `f`."]),
        ('import "lib/‸parts";', ["Two nodes"]),
    ],
)
async def test_hover(editor, marked, parts):
    found = await editor.client.text_document_hover_async(types.HoverParams(**editor.open(marked)))
    assert [part for part in parts if part not in found.contents.value] == []


PARTS = 'import "lib/parts";\n'


@in_session
@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        (PARTS + "x = pair(1, 2).‸", ["left", "right", "kind", "_size", "_spare"]),
        (PARTS + "x = pair(node(1), [1, 2]).ri‸\ny = 2;", ["right"]),
        ('import "std/random"; x = random(1).below(6).‸', ["value"]),
        ("f = mod(x) { v = 1; }; g = mod() { w = 1; }; h = mod(m) { a = m().‸ };", ["w"]),
        ('import "std/graph"; with grid(1, 2) nod‸', ["nodes"]),
        ('import "std/graph"; with grid() { nod‸ }', ["nodes"]),
        ("f = mod() { v = 1; }; with f() ‸", ["v", "f"]),
        ("f = mod() { v = 1; }; with f() {\n    node(‸", ["v", "f"]),
        ("f = mod() { v = 1; }; with f() {}‸", ["f"]),
        ("a = 1; f = mod(x) { for (i = 0; i <) { ‸ } y = 1; };", ["i", "x", "y", "a", "f"]),
        ("x = [2][3]node(@‸", ["@a", "@b"]),
        ("foreach (x) node(@‸);", ["@", "@0", "@1", "@2"]),
        ('import "std/cir‸', ["std/circuit"]),
        ("abc = 1; // a‸", []),
        ("abc = 1; /* a‸ */", []),
    ],
)
async def test_completion(editor, marked, expected):
    assert await editor.completions(marked) == expected


@in_session
@pytest.mark.parametrize(
    ("marked", "label", "active"),
    [
        (PARTS + "with pair(‸", "pair(kind, _size)", "kind"),
        (PARTS + "x = pair(node(1, 2), [1, ‸2]).left;", "pair(kind, _size)", "_size"),
        (PARTS + "x = node(pair(1, ‸", "pair(kind, _size)", "_size"),
        ("graph node(kind, index); node(1, ‸", "node(kind, index)", "index"),
        ("graph edge(gbps, ns); a <-{‸", "{gbps, ns}", "gbps"),
    ],
)
async def test_signature_help(editor, marked, label, active):
    params = types.SignatureHelpParams(**editor.open(marked))
    found = await editor.client.text_document_signature_help_async(params)
    [signature] = found.signatures
    start, end = signature.parameters[found.active_parameter].label
    assert (signature.label, signature.label[start:end]) == (label, active)


@in_session
async def test_outline_of_an_unfinished_file(editor):
    text = "param n = 1;\nf = mod(x) {\n    g = mod() { v = 1; };\n    out = ;\nlast = 2;"
    params = types.DocumentSymbolParams(editor.open(text)["text_document"])
    found = await editor.client.text_document_document_symbol_async(params)

    def shape(symbols):
        return [(it.name, types.SymbolKind(it.kind).name, *shape(it.children)) for it in symbols]

    inner = ("g", "Function", ("v", "Variable"))
    assert shape(found) == [
        ("n", "Constant"),
        ("f", "Function", inner, ("out", "Variable")),
        ("last", "Variable"),
    ]


@in_session
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a = 1;\n/* 🌊 */ b=2;c=3;\nd = 4;\n", "a = 1;\n/* 🌊 */ b = 2;\nc = 3;\nd = 4;\n"),
        ("a = 1; // 🌊", "a = 1; // 🌊\n"),
        ("a = 1;\n\n\n", "a = 1;\n"),
        ("a=(", "a=("),
        ("a = 1;\r\nb=2;c=3;\r\nd = 4;", "a = 1;\r\nb = 2;\r\nc = 3;\r\nd = 4;\r\n"),
        ("a = 1;\r\nb = 2;\nc = 3;\r\n", "a = 1;\r\nb = 2;\r\nc = 3;\r\n"),
        ("a=1;\rb=2;", "a = 1;\rb = 2;\r"),
        ("\ufeffa=1;\n", "\ufeffa = 1;\n"),
        ("a=1; /* \ud83c */ b=2; // \\\udf0a\n", "a = 1; /* \ud83c */\nb = 2; // \\\udf0a\n"),
    ],
)
async def test_formatting(editor, text, expected):
    editor.open(text)
    assert await editor.formatted() == expected


@in_session
@pytest.mark.parametrize("start", ["\ufeff", "/* \udf0a\ud83c */", "// Old.\r", "// New.\r\n"])
async def test_changes_and_renames_hit_their_place(editor, start):
    text, uri = start + "a=[1]0;node(b[0]);", editor.uri("main.tha")
    editor.open(text)
    [error] = await editor.messages()
    assert editor.show(uri, error.range).endswith(":b")
    editor.replace("b[", "/* \ud83c */a[")
    assert await editor.messages() == []
    editor.replace("/* \ud83c */", "")
    assert "".join((await editor.formatted()).split()) == "".join(editor.text(uri).split())
    renamed = await editor.rename(text.replace("b[", "‸a["), "cells")
    assert renamed == {"main.tha": start + "cells=[1]0;node(cells[0]);"}


@in_session
async def test_the_mark_of_a_file_that_is_not_open_is_hidden(editor):
    editor.save("lib/marked.tha", "\ufeffwide = 1;")
    params = types.DefinitionParams(**editor.open('import "lib/marked"; node(‸wide);'))
    [place] = await editor.client.text_document_definition_async(params)
    assert place.range.start == types.Position(0, 0)


@in_session
async def test_one_file_under_two_names_is_two_documents(editor, tmp_path):
    editor.save("main.tha", "a = 1;\n")
    real = str(tmp_path / "real/main.tha")
    editor.open("a = 1;\n")
    editor.open("a = 1;\n", real)
    editor.replace("a = 1;", "typed=2;a=1;")
    editor.replace("1", "oops", real)
    assert await editor.formatted() == "typed = 2;\na = 1;\n"
    assert await editor.formatted(real) == "a = oops;\n"
    assert await editor.rename("typed=2;‸a=1;", "b") == {"main.tha": "typed=2;b=1;"}
    editor.client.text_document_did_close(
        types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(editor.uri(real)))
    )
    assert await editor.formatted() == "typed = 2;\na = 1;\n"


@in_session
@pytest.mark.parametrize(
    ("name", "imported", "expected"),
    [
        ("main.tha", "lib/parts", "lib/parts.tha"),
        ("src/main.tha", "./../lib/parts", "lib/parts.tha"),
        ("main.tha", "vendor/parts", "vendor/parts.tha"),
        ("vendor/main.tha", "../real/lib/parts", "lib/parts.tha"),
    ],
)
async def test_answers_use_the_editors_paths(editor, tmp_path, name, imported, expected):
    (tmp_path / "elsewhere").mkdir()
    (editor.folder / "vendor").symlink_to(tmp_path / "elsewhere")
    editor.save("vendor/parts.tha", LIBRARY)
    editor.save(name, "")
    cursor = editor.open(f'import "{imported}"; with ‸pair(1, 2);', name)
    client, uris = editor.client, {editor.uri(name), editor.uri(expected)}
    [place] = await client.text_document_definition_async(types.DefinitionParams(**cursor))
    assert place.uri == editor.uri(expected)
    params = types.ReferenceParams(types.ReferenceContext(True), **cursor)
    assert {it.uri for it in await client.text_document_references_async(params)} == uris
    params = types.RenameParams(new_name="two", **cursor)
    assert set((await client.text_document_rename_async(params)).changes) == uris
    editor.save(expected, "oops;")
    editor.client.diagnostics.clear()
    editor.replace("with pair(1, 2);", "", name)
    while not (errors := await editor.messages(name)):
        pass
    assert errors[0].related_information[0].location.uri == editor.uri(expected)


@in_session
async def test_a_rename_edits_a_file_once_whatever_leads_to_it(editor, tmp_path):
    user = 'import "{0}/parts"; with {1}(1, 2);'
    (editor.folder / "alias").symlink_to("lib")
    editor.save("other.tha", user.format("alias", "pair"))
    params = types.RenameParams(new_name="two", **editor.open(user.format("lib", "‸pair")))
    changes = (await editor.client.text_document_rename_async(params)).changes
    assert set(changes) == set(map(editor.uri, ["main.tha", "other.tha", "lib/parts.tha"]))


@in_session
@pytest.mark.parametrize(
    ("marked", "opens"),
    [
        ("a = 1; /* One. */‸", False),
        ("a = 1; b = a /‸", False),
        ("a = 1; /‸", False),
        ('a = "‸', False),
        ('import "std/graph"‸', False),
        ("a = 1..‸", False),
        ('import "‸', True),
        ('import "std/‸', True),
        ("[2]node(@‸", True),
        ("f = mod() { v = 1; }; f().‸", True),
    ],
)
async def test_a_character_opens_completion_only_where_it_leads_to_a_name(editor, marked, opens):
    typed = marked[marked.index("‸") - 1]
    context = types.CompletionContext(types.CompletionTriggerKind.TriggerCharacter, typed)
    params = types.CompletionParams(context=context, **editor.open(marked))
    found = await editor.client.text_document_completion_async(params)
    assert bool(found and found.items) == opens


@in_session
@pytest.mark.parametrize(
    ("editor", "kind"),
    [
        (["plaintext"], "plaintext"),
        (["plaintext", "markdown"], "plaintext"),
        (["markdown", "plaintext"], "markdown"),
    ],
    indirect=["editor"],
)
async def test_text_is_in_the_format_that_the_client_prefers(editor, kind):
    client, cursor = editor.client, editor.open(PARTS + "with pair‸(1, 2);")
    hover = await client.text_document_hover_async(types.HoverParams(**cursor))
    [item] = (await client.text_document_completion_async(types.CompletionParams(**cursor))).items
    params = types.SignatureHelpParams(**editor.open(PARTS + "with pair(‸"))
    [signature] = (await client.text_document_signature_help_async(params)).signatures
    for content in [hover.contents, item.documentation, signature.documentation]:
        assert "Two nodes" in content.value
        assert (content.kind, "`" in content.value) == (kind, kind == "markdown")


def converse(thac, *messages):
    """The status, and the error code of each answer."""
    bodies = [
        it if isinstance(it, str) else json.dumps({"jsonrpc": "2.0", **it}) for it in messages
    ]
    sent = "".join(f"Content-Length: {len(body)}\r\n\r\n{body}" for body in bodies)
    done = subprocess.run([thac, "lsp"], input=sent.encode(), capture_output=True, timeout=60)
    frames = done.stdout.split(b"Content-Length: ")[1:]
    answers = [json.loads(frame.split(b"\r\n\r\n")[1]) for frame in frames]
    return done.returncode, [answer.get("error", {}).get("code") for answer in answers]


def test_wrong_messages_get_errors_and_the_session_goes_on(thac):
    missing = {"textDocument": {"uri": "file:///no/such/file.tha"}}
    assert converse(
        thac,
        {"id": 1, "method": "textDocument/hover"},
        {"id": 2, "method": "initialize", "params": {}},
        "{not json",
        {"method": "textDocument/didChange", "params": missing},
        {"id": 3, "method": "textDocument/unheardOf"},
        {"id": 4, "method": "textDocument/hover", "params": {}},
        {"id": 5, "method": "textDocument/hover", "params": missing},
        {"id": 6, "method": "shutdown"},
        {"id": 7, "method": "textDocument/hover", "params": missing},
        {"method": "exit"},
    ) == (0, [-32002, None, -32601, -32602, -32803, None, -32600])


def test_an_end_without_shutdown_is_status_1(thac):
    assert converse(thac, {"id": 1, "method": "initialize", "params": {}}) == (1, [None])
    assert converse(thac, {"method": "exit"}) == (1, [])


def test_an_absurd_length_is_an_error(thac):
    header = b"Content-Length: 99999999999999999\r\n\r\n"
    done = subprocess.run([thac, "lsp"], input=header, capture_output=True, timeout=60)
    assert (done.returncode, b"too long" in done.stderr) == (1, True)
