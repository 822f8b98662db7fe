"""Text for a person to read."""

from collections.abc import Sequence
from decimal import Decimal


def printable(text: str) -> str:
    """Escape line breaks and control characters, so that a file's text can't steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def aligned(rows: Sequence[Sequence[str]], *, right: bool = False) -> str:
    """Lay out rows of cells in columns. With `right`, all but the first column align to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(widths[c]) if right and c else cell.ljust(widths[c]) for c, cell in enumerate(row)
        ).rstrip()
        for row in cells
    )


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 point", "1,200 points" or "3.63e+35 tuples"."""
    number = f"{count:,}" if count < 10**12 else f"{Decimal(count):.2e}"
    return f"{number} {noun}{'' if count == 1 or noun.isupper() else 's'}"
