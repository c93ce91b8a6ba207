from pwlapprox.inputs.files.draft import Draft
from pwlapprox.inputs.files.text import TextFile

class Parser:
    draft: Draft
    sense: str | None
    objective_side: tuple[float, int] | None
    objective_line: int
    strays: dict[str, int]
    free_rows: dict[str, dict[str, float]]
    def __init__(self, file: TextFile) -> None: ...
    def side_of(self, name: str) -> float: ...
    def read(self) -> None: ...
