"""A user at an editor, in front of pytest-lsp's client. In a text, `‸` marks the cursor."""

import asyncio
import re
from pathlib import Path
from urllib.parse import unquote

from lsprotocol import types
from pytest_lsp import LanguageClient

LINE_START = re.compile(r"(?<=\n)|(?<=\r)(?!\n)")
UNITS = ("utf-16-le", "surrogatepass")


def position(text: str, offset: int) -> types.Position:
    *above, line = LINE_START.split(text[:offset])
    return types.Position(len(above), len(line.encode(*UNITS)) // 2)


def offset(text: str, place: types.Position) -> int:
    lines = LINE_START.split(text)
    before = lines[place.line].encode(*UNITS)[: 2 * place.character].decode(*UNITS)
    return sum(map(len, lines[: place.line])) + len(before)


def edited(text: str, edits) -> str:
    for edit in sorted(edits, key=lambda it: offset(text, it.range.start), reverse=True):
        start, end = offset(text, edit.range.start), offset(text, edit.range.end)
        text = text[:start] + edit.new_text + text[end:]
    return text


class Editor:
    def __init__(self, client: LanguageClient, folder: Path) -> None:
        self.client, self.folder = client, folder
        self.texts: dict[str, str] = {}

    def uri(self, name: str) -> str:
        return (self.folder / name).as_uri()

    def save(self, name: str, text: str) -> None:
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text)

    def open(self, marked: str, name: str = "main.tha") -> dict:
        """Gives the document and the cursor, as the parameters of a request."""
        uri, text = self.uri(name), marked.replace("‸", "")
        self.texts[uri] = text
        item = types.TextDocumentItem(uri, "thalatta", 1, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        cursor = position(text, max(marked.find("‸"), 0))
        return {"text_document": types.TextDocumentIdentifier(uri), "position": cursor}

    def replace(self, old: str, new: str, name: str = "main.tha") -> None:
        uri = self.uri(name)
        text = self.texts[uri]
        start = text.index(old)
        span = types.Range(position(text, start), position(text, start + len(old)))
        self.texts[uri] = text.replace(old, new, 1)
        change = types.TextDocumentContentChangePartial(span, new)
        document = types.VersionedTextDocumentIdentifier(version=2, uri=uri)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    async def messages(self, name: str = "main.tha") -> list[types.Diagnostic]:
        """The next that are published for a file."""
        async with asyncio.timeout(60):
            while self.uri(name) not in self.client.diagnostics:
                await asyncio.sleep(0.01)
        return list(self.client.diagnostics.pop(self.uri(name)))

    def text(self, uri: str) -> str:
        from_disk = uri not in self.texts
        return path(uri).read_text() if from_disk else self.texts[uri]

    def show(self, uri: str, span: types.Range) -> str:
        """As `FILE:LINE:TEXT`."""
        text = self.text(uri)
        marked = text[offset(text, span.start) : offset(text, span.end)]
        return f"{path(uri).name}:{span.start.line + 1}:{marked}"

    async def definitions(self, marked: str) -> list[str]:
        params = types.DefinitionParams(**self.open(marked))
        found = await self.client.text_document_definition_async(params)
        return [self.show(place.uri, place.range) for place in found or []]

    async def completions(self, marked: str) -> list[str]:
        """In their order, without keywords."""
        params = types.CompletionParams(**self.open(marked))
        found = await self.client.text_document_completion_async(params)
        items = sorted(found.items if found else [], key=lambda item: item.sort_text)
        return [item.label for item in items if item.kind != types.CompletionItemKind.Keyword]

    async def formatted(self, name: str = "main.tha") -> str:
        document = types.TextDocumentIdentifier(self.uri(name))
        options = types.FormattingOptions(tab_size=8, insert_spaces=False)
        params = types.DocumentFormattingParams(document, options)
        edits = await self.client.text_document_formatting_async(params)
        return edited(self.texts[document.uri], edits or [])

    async def rename(self, marked: str, new: str, name: str = "main.tha") -> dict[str, str]:
        """The new text of each file that changes."""
        params = types.RenameParams(new_name=new, **self.open(marked, name))
        changes = (await self.client.text_document_rename_async(params)).changes
        return {path(uri).name: edited(self.text(uri), edits) for uri, edits in changes.items()}


def path(uri: str) -> Path:
    return Path(unquote(uri.removeprefix("file://")))
