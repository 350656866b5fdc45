"""The zip file that holds the parts of an xlsx, xlsb or ods workbook."""

import io
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element, XMLPullParser

from resources.readers.checks import limits

# In small blocks, elements are gone before the garbage collector looks at them: twice as fast.
_BLOCK_BYTES = 1 << 11
_MOST_BYTES_HELD = 50_000_000


class Package:
    def __init__(self, archive: zipfile.ZipFile, where: str) -> None:
        self._archive, self.where = archive, where
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self.check_unpacked(sum(part.file_size for part in archive.infolist()))

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._names

    def check_unpacked(self, size: int) -> None:
        limits.refuse_above(limits.UNPACKED_WORKBOOK_BYTES, size, "bytes unpacked", self.where)

    def open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._names[part.lower()])

    def elements(self, part: str, *names: str) -> Iterator[tuple[str, Element]]:
        """The XML elements with these names, in any namespace, each emptied after its turn.

        Reading a part to its end verifies its checksum. A part that is absent has no elements.
        """
        if part not in self:
            return
        parser: XMLPullParser[Element] = XMLPullParser()
        endings, held = tuple(f"}}{name}" for name in names), 0
        with io.BufferedReader(self.open(part), 1 << 20) as file:  # type: ignore[type-var]
            while block := file.read(_BLOCK_BYTES):
                held += len(block)
                limits.refuse_above(_MOST_BYTES_HELD, held, "bytes in one row", self.where)
                parser.feed(block)
                for _, element in parser.read_events():  # type: ignore[misc]
                    if isinstance(element, Element) and element.tag.endswith(endings):
                        yield element.tag.rpartition("}")[2], element
                        element.clear()
                        held = 0
        parser.close()

    def links(self, part: str) -> dict[str | None, str]:
        """The parts that Excel's main part refers to, by their ids."""
        found = self.elements(f"xl/_rels/{part}.rels", "Relationship")
        targets = {link.get("Id"): link.get("Target", "").removeprefix("/") for _, link in found}
        return {key: name if name in self else f"xl/{name}" for key, name in targets.items()}


def attributes(element: Element) -> dict[str, str]:
    """An element's attributes, without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}
