"""Reads an xls, xlsb or ods workbook from standard input, and writes its sheets to standard output as a pickle.

It runs as a process of its own, because the library lays out every empty cell: a small file with one far cell would
otherwise end the whole program for lack of memory.
"""

import io
import pickle
import sys
from contextlib import suppress

MOST_BYTES_LAID_OUT, MOST_BYTES = 1_000_000_000, 2_000_000_000


def _limit_memory(size: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system can
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (size, resource.getrlimit(resource.RLIMIT_AS)[1]))


def main(most_cells: int) -> None:
    _limit_memory(MOST_BYTES_LAID_OUT)
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    found: list[tuple[str, bool, object]] | str = []
    try:
        book, cells = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), 0
        for about in (about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
            sheet = book.get_sheet_by_name(about.name)
            if (cells := cells + (sheet.total_height + 1) * (sheet.total_width + 1)) > most_cells:
                sys.exit(1)
            _limit_memory(MOST_BYTES)
            assert isinstance(found, list)
            found.append(
                (
                    about.name,
                    about.visible == SheetVisibleEnum.Visible,
                    sheet.to_python(skip_empty_area=False),
                )
            )
    except CalamineError as error:
        found = str(error)
    pickle.dump(found, sys.stdout.buffer)


if __name__ == "__main__":
    main(int(sys.argv[1]))
