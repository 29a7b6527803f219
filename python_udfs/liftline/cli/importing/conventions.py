"""Settling a column's decimal mark or date order from evidence, never from a guess."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from liftline.cli.errors import UserError
from liftline.cli.importing.shapes import Cell, RawColumn

Convention = TypeVar("Convention", bound=str)
Value = TypeVar("Value")


@dataclass
class Readings(Generic[Convention, Value]):
    """Each distinct cell of a column, with its value under each convention that can read it."""

    column: RawColumn
    by_cell: dict[Cell, dict[Convention, Value]]
    flag: str

    @cached_property
    def possible(self) -> list[Convention]:
        first, *others = self.by_cell.values()
        return [each for each in first if all(each in readings for readings in others)]

    def settle(
        self, given: Convention | None, elsewhere: set[Convention], notes: list[str]
    ) -> dict[Cell, Value]:
        """The flag decides only what the column's own cells leave open; then the other columns."""
        if not self.possible:
            raise UserError(self._conflict())
        chosen = self.possible[0]
        unclear = next((cell for cell in self.by_cell if self._is_ambiguous(cell)), None)
        if given in self.possible:
            chosen = given
        elif unclear is not None:
            if given or len(elsewhere) != 1 or not elsewhere <= set(self.possible):
                raise UserError(self._ambiguity(unclear))
            [chosen] = elsewhere
            notes.append(
                f"{self.column.name}: read {self.column.locate(unclear)} as "
                f"{self.by_cell[unclear][chosen]}, in line with the other columns. If that is "
                f"wrong, pass {self.flag}."
            )
        elif len(self.possible) == 1 and ({given} if given else elsewhere) != {chosen}:
            notes.append(f"{self.column.name}: can only be read with {self.flag} {chosen}.")
        return {cell: readings[chosen] for cell, readings in self.by_cell.items()}

    def _is_ambiguous(self, cell: Cell) -> bool:
        return len({self.by_cell[cell][each] for each in self.possible}) > 1

    def _ambiguity(self, cell: Cell) -> str:
        choices = " or ".join(
            f"{self.flag} {each} for {str(self.by_cell[cell][each]).removesuffix(' 00:00:00')}"
            for each in self.possible
        )
        return (
            f"Column {self.column.name} is ambiguous: {self.column.locate(cell)} can be read in "
            f"more than one way, and no other cell settles it. Pass {choices}."
        )

    def _conflict(self) -> str:
        strictest = min(self.by_cell, key=lambda cell: len(self.by_cell[cell]))
        wanted = next(iter(self.by_cell[strictest]))
        other = next(cell for cell, readings in self.by_cell.items() if wanted not in readings)
        return (
            f"Column {self.column.name} mixes two ways of writing: {self.column.locate(strictest)} "
            f"and {self.column.locate(other)}. Write them one way, or pass --text "
            f"{self.column.name} to keep the column as text."
        )


def proven(columns: Iterable[Readings[Convention, Value]]) -> set[Convention]:
    """The conventions that some column can only be read by."""
    return {column.possible[0] for column in columns if len(column.possible) == 1}
