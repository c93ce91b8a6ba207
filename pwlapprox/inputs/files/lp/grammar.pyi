from collections.abc import Set

from pwlapprox.inputs.files.draft import Draft
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.files.writers import Writer

class Parser:
    def __init__(self, file: TextFile, writer: Writer | None, whole: Set[str]) -> None: ...
    def read(self) -> Draft: ...
