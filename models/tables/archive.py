"""The zip archive of an .xlsx or .ods workbook, measured before it is loaded."""

import io
import posixpath
import zipfile
from collections.abc import Callable, Iterable, Iterator
from xml.parsers import expat

from models.tables import errors
from models.tables.errors import TableError
from models.tables.extent import Attributes, Extent, local
from models.tables.ods import OdsScan
from models.tables.rows import PIECE, Reading
from models.tables.xlsx import XlsxScan

_MAX_OTHER_PART = 500_000_000  # bytes; unlike a sheet, such a part is held in memory whole


class Archive:
    def __init__(self, raw: bytes, reading: Reading) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(raw))
        self._reading = reading
        self._parts = {part.filename.lower().replace("\\", "/"): part for part in self._zip.infolist()}
        self._refuse_large()
        self._ods: OdsScan | None = None
        if "xl/workbook.xml" in self._parts:
            self._sheet_parts = self._find_sheet_parts()
            self._check_string_count()
        elif "content.xml" in self._parts:
            self._ods = OdsScan(reading.source)
            _parse(self._pieces("content.xml"), self._ods.start, self._ods.end, self._ods.text)
        else:
            raise TableError(
                f"{reading.source} is a zip archive or a document, but not an .xlsx or .ods workbook. "
                "Unpack it, or open it and save the table as .xlsx, .ods or CSV."
            )

    def extent(self, sheet: str, source: str) -> Extent:
        """A TableError if the sheet is too large to load."""
        if self._ods:
            return self._ods.sheets[sheet]
        scan = XlsxScan(source)
        _parse(scan.skim(self._pieces(self._sheet_parts[sheet])), scan.start, scan.end, scan.text)
        scan.extent.finish()
        return scan.extent

    def _refuse_large(self) -> None:
        sizes = {name: part.file_size for name, part in self._parts.items()}
        others = (size for name, size in sizes.items() if "worksheets/" not in name and name != "content.xml")
        if sum(sizes.values()) > errors.MAX_UNZIPPED_BYTES or max(others, default=0) > _MAX_OTHER_PART:
            raise errors.too_large_unzipped(self._reading.source)

    def _find_sheet_parts(self) -> dict[str, str]:
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"])) for link in links}
        return {
            sheet["name"]: targets.get(sheet.get("id", ""), "").lower().lstrip("/")
            for sheet in self._elements("xl/workbook.xml", "sheet")
        }

    def _check_string_count(self) -> None:
        """Calamine sets memory aside for as many strings as the file claims to hold."""
        if "xl/sharedstrings.xml" in self._parts:
            for table in self._elements("xl/sharedstrings.xml", "sst"):
                if int(table.get("uniqueCount") or 0) > errors.MAX_CELLS:
                    raise errors.too_many_cells(self._reading.source)

    def _elements(self, part: str, wanted: str) -> list[Attributes]:
        found: list[Attributes] = []

        def start(tag: str, attributes: Attributes) -> None:
            if local(tag) == wanted:
                found.append({local(key): value for key, value in attributes.items()})

        _parse(self._pieces(part), start)
        return found

    def _pieces(self, part: str) -> Iterator[bytes]:
        with self._zip.open(self._parts[part]) as stream:
            while piece := stream.read(PIECE):
                self._reading.checkpoint()
                yield piece


def _parse(
    pieces: Iterable[bytes],
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.EntityDeclHandler = _refuse_entity
    for piece in pieces:
        parser.Parse(piece, False)
    parser.Parse(b"", True)


def _refuse_entity(*_: object) -> None:
    raise ValueError("no spreadsheet declares entities, and they can expand without bound")
