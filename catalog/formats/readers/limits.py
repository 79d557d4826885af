"""How much of a file is taken. Sizes are counted after decompression."""

from dataclasses import dataclass

from catalog.errors import InputError
from catalog.support.arguments import MAX_POINTS


@dataclass(frozen=True)
class Limit:
    """The most that is read of something."""

    most: int
    unit: str = "bytes"

    def check(self, count: float) -> None:
        """Refuse a larger count."""
        if count > self.most:
            size = f"{self.most / 2**20:.4g} MiB, counted uncompressed"
            limit = size if self.unit == "bytes" else f"{self.most:,} {self.unit}"
            raise InputError(f"this is past the limit of {limit}")


HEAD = 2**16  # the start of a file, in which its signature and its remarks are sought
SET_POINTS = Limit(MAX_POINTS, "points in a set")
SET_NUMBERS = Limit(16 * MAX_POINTS, "numbers in a set")  # with room for other columns
# For the readers that hold a whole file at once.
BYTES = Limit(384 * 2**20)
LINES = Limit(4_000_000, "lines, cells or brackets")
LINE = Limit(80 * MAX_POINTS, "characters in a line")  # one line can hold a set at full precision
# Other programs' libraries take many times the room of a file, and YAML and XML are slow.
FOREIGN_BYTES = Limit(32 * 2**20)
MARKUP_BYTES = Limit(4 * 2**20)
RECORD_KEYS = Limit(200, "keys in a list of records")
# These leave room for an export of the whole shipped catalog, which is read an entry at a time.
EXPORT_BYTES = Limit(2**31)
POINTS = Limit(8_000_000, "points")
SETS = Limit(100_000, "sets")
ARRAYS = Limit(10 * SETS.most, "arrays")  # an entry of ALL_LEVELS takes up to nine
