"""A Parquet table as JSON Lines, so that every reader of those reads it too."""

import io
from collections.abc import Iterator
from typing import IO

import orjson

from lattice_eval.errors import InputError, require

_ROWS_AT_ONCE = 4096


def as_json_lines(stream: IO[bytes]) -> Iterator[bytes]:
    """In blocks of whole lines. Columns that hold bytes, such as audio, are left out."""
    remedy = 'install the extra with pip install ".[parquet]"'
    arrow, parquet = (require(name, "reading Parquet", remedy) for name in ("pyarrow", "pyarrow.parquet"))
    try:
        table = parquet.ParquetFile(stream if stream.seekable() else io.BytesIO(stream.read()))
        names = [field.name for field in table.schema_arrow if "binary" not in str(field.type)]
        for batch in table.iter_batches(_ROWS_AT_ONCE, columns=names, use_threads=False):
            yield b"".join([orjson.dumps(row, str, orjson.OPT_APPEND_NEWLINE) for row in batch.to_pylist()])
    except (arrow.ArrowException, OSError, ValueError, orjson.JSONEncodeError) as error:
        raise InputError(f"this Parquet table cannot be read: {' '.join(str(error).split())[:200]}") from None
