"""Cut lines into fields. polars takes each block whose lines are all regular; the csv module takes the others."""

import csv
import re
from collections import deque
from collections.abc import Collection, Generator, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.errors import InputError
from ..files.limits import FIELD_LINES, LINE_BYTES
from .codes import trimmed
from .columns import FAULT, ROW
from .lines import count_lines

_FIELDS_HELD = 500_000


def split_fields(lines: Iterator[str], delimiter: str, strict: bool = True) -> Iterator[list[str]]:
    """The csv module's records, with spaces allowed on both sides of a quoted field."""
    csv.field_size_limit(max(csv.field_size_limit(), LINE_BYTES))
    padded = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    closed = (padded.sub('"', line) if '" ' in line else line for line in lines)
    return csv.reader(closed, delimiter=delimiter, skipinitialspace=True, strict=strict)


@dataclass(frozen=True)
class Records:
    origin: str
    delimiter: str
    width: int  # the fields of a line
    named: int  # the fields that the header covers; any beyond must be blank
    wanted: Collection[int]  # the places whose text is trimmed

    def read(self, blocks: Iterator[bytes], line: int) -> Iterator[pl.DataFrame]:
        """The records of the blocks, the first of which begins at this line."""
        for block in blocks:
            if self._is_regular(block):
                quote = '"' if b'"' in block else None
                # Behind an empty line, so that polars takes no first bytes for a mark of compression.
                frame = pl.read_csv(
                    b"\n" + block,
                    skip_lines=1,
                    has_header=False,
                    separator=self.delimiter,
                    quote_char=quote,
                    schema=self._schema,
                )
                rows = pl.int_range(line, line + len(frame), eager=True)
                line += len(frame)
                padded = not block.isascii() or b" " in block or (self.delimiter != "\t" and b"\t" in block)
                padded = padded or (quote is not None and b'""' in block)
                yield self._finished(frame.with_columns(rows.alias(ROW), pl.lit(None, pl.String).alias(FAULT)), padded)
            else:
                line = yield from self._read_slowly(block, blocks, line)

    @property
    def _schema(self) -> dict[str, type[pl.String]]:
        return {str(place): pl.String for place in range(self.width)}

    def _is_regular(self, block: bytes) -> bool:
        """Whether each line is one record with the right number of fields, and quotes only enclose whole fields."""
        sign = self.delimiter.encode()
        skeleton = block.translate(None, bytes(set(range(256)) - {sign[0], ord("\n"), ord('"')}))
        lines = count_lines(skeleton)
        if b'"' in skeleton:
            signs = np.frombuffer(block, np.uint8)
            quotes = np.flatnonzero(signs == ord('"'))
            may_adjoin = np.isin(np.arange(256), list(sign + b'\n"'))
            # Before the block's first byte, the index wraps round to its last line feed.
            if not (may_adjoin[signs[quotes[::2] - 1]].all() and may_adjoin[signs[quotes[1::2] + 1]].all()):
                return False
            skeleton = b"".join(skeleton.replace(b'""', b"").split(b'"')[::2])
        return skeleton == (sign * (self.width - 1) + b"\n") * lines

    def _read_slowly(self, block: bytes, blocks: Iterator[bytes], line: int) -> Generator[pl.DataFrame, None, int]:
        waiting = deque(block.decode().split("\n")[:-1])
        taken: list[str] = []

        def lines() -> Iterator[str]:
            # The reader asks for a line beyond the block only in the middle of a record.
            while True:
                if not waiting:
                    waiting.extend(next(blocks, b"").decode().split("\n")[:-1])
                if not waiting:
                    return
                taken.append(waiting.popleft())
                if len(taken) > 1 and (len(taken) > FIELD_LINES or all(map(self._is_record, (taken[0], taken[-1])))):
                    raise csv.Error("it would swallow the lines that follow")
                yield taken[-1] + "\n"

        reader, records = split_fields(lines(), self.delimiter), []
        while waiting:
            try:
                fields = next(reader)
            except csv.Error as error:
                raise InputError(
                    f"{self.origin}, line {line}: a quotation mark is not closed at the end of its field ({error}). "
                    'Inside a quoted field, write it twice: "".'
                ) from error
            fault = None
            if len(fields) != self.width:
                fault, last = taken[0][:200], self.width - 1
                fields = [*fields[:last], *[""] * (last - len(fields)), "".join(fields[last:])]
            records.append((*fields, line, fault))
            line += len(taken)
            taken.clear()
            if not waiting or len(records) * self.width >= _FIELDS_HELD:
                schema = self._schema | {ROW: pl.Int64, FAULT: pl.String}
                yield self._finished(pl.DataFrame(records, schema, orient="row"), padded=True)
                records = []
        return line

    def _is_record(self, line: str) -> bool:
        return line.count(self.delimiter) >= self.width - 1

    def _finished(self, frame: pl.DataFrame, padded: bool) -> pl.DataFrame:
        if padded:
            # ="007" is how some systems keep a spreadsheet from dropping the zeros.
            cells = {str(place): pl.col(str(place)) for place in self.wanted}
            frame = frame.with_columns(trimmed(cell).alias(name) for name, cell in cells.items())
            guarded = [name for name in cells if frame[name].str.starts_with('="').any()]
            frame = frame.with_columns(trimmed(cells[name].str.replace(r'^="(.*)"$', "$1")) for name in guarded)
        if beyond := [trimmed(pl.col(str(place))) for place in range(self.named, self.width)]:
            frame = frame.with_columns(pl.coalesce(FAULT, *beyond))
        return frame
