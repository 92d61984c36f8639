"""The typed columns of Parquet and ARFF files."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.data.formats.cells import TEXT
from benchbench.data.formats.signatures import library
from benchbench.data.formats.storage import reading, require_bytes, require_values


@dataclass(frozen=True, eq=False)
class Frame:
    columns: list[tuple[str, Array]]
    # The headers of the columns that are declared to hold categories.
    factors: frozenset[str]


def read_parquet(path: Path) -> Frame:
    """A column of lists is spread out as `name.1`, `name.2`, ..."""
    parquet = library("pyarrow.parquet", path, "a Parquet file")
    with reading(path, "a Parquet file"), path.open("rb") as file:
        facts = parquet.read_metadata(file)
        groups = map(facts.row_group, range(facts.num_row_groups))
        chunks = [group.column(j) for group in groups for j in range(facts.num_columns)]
        require_values(path, sum(chunk.num_values for chunk in chunks))
        require_bytes(path, sum(chunk.total_uncompressed_size for chunk in chunks))
        # Text is kept as codes at first, or one long word repeated could fill the memory.
        coded = [chunk for chunk in chunks if any("DICTIONARY" in e for e in chunk.encodings)]
        texts = [chunk.path_in_schema for chunk in coded if chunk.physical_type == "BYTE_ARRAY"]
        declared = facts.schema.to_arrow_schema()
        table = parquet.ParquetFile(file, read_dictionary=texts).read(use_threads=False)
        columns = [
            pair
            for name, column in zip(table.column_names, table.columns, strict=True)
            for pair in _arrow_columns(path, name, column.combine_chunks())
        ]
        columns.sort(key=lambda pair: pair[0] != "")  # pandas writes its index last
        return Frame(columns, frozenset(f.name for f in declared if str(f.type).startswith("dict")))


def _arrow_columns(path: Path, name: str, column: Any) -> Iterator[tuple[str, Array]]:
    from pyarrow import types

    name = re.sub(r"^__index_level_\d+__$", "", name)
    if types.is_struct(column.type):
        for field, values in zip(column.type, column.flatten(), strict=True):
            yield from _arrow_columns(path, f"{name}.{field.name}", values)
    elif types.is_nested(column.type):
        if hasattr(column.type, "value_type") and _is_number(column.type.value_type):
            lengths = column.value_lengths().fill_null(0).to_numpy()
            require_values(path, len(column) * int(lengths.max(initial=0)))
            matrix = np.full((len(column), lengths.max(initial=0)), np.nan)
            matrix[np.arange(matrix.shape[1]) < lengths[:, None]] = _floats(column.flatten())
            yield from ((f"{name}.{k}", values) for k, values in enumerate(matrix.T, 1))
    elif types.is_dictionary(column.type):
        words = _texts([*column.dictionary.to_pylist(), None])
        codes = column.indices.cast("int64").fill_null(len(words) - 1).to_numpy()
        require_bytes(path, int(np.strings.str_len(words)[codes].sum()))
        yield name, words[codes]
    elif types.is_floating(column.type):
        yield name, _floats(column)
    else:  # whole numbers may be ids too long for a float
        yield (
            name,
            _texts(column.cast("string").to_pylist() if _casts(column) else column.to_pylist()),
        )


def _casts(column: Any) -> bool:
    return "binary" not in str(column.type) and "extension" not in str(column.type)


def _is_number(kind: Any) -> bool:
    from pyarrow import types

    return bool(types.is_floating(kind) or types.is_integer(kind))


def _floats(column: Any) -> Array:
    return np.asarray(column.to_numpy(zero_copy_only=False), float)


def _texts(cells: list[Any]) -> Array:
    cells = [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in cells]
    return np.array(["" if cell is None else str(cell) for cell in cells], TEXT)


def is_arff(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*@relation\b", text[:50_000]))


def read_arff(path: Path, text: str) -> Frame:
    """The rows of a relational attribute, which are a series' channels, are spread out."""
    from scipy.io.arff import loadarff

    with reading(path, "a dense ARFF file"):
        require_values(path, text.count(","))
        text, words = _without_text(re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text))
        records, facts = loadarff(io.StringIO(text))
        columns: list[tuple[str, Array]] = []
        for j, (name, kind) in enumerate(zip(facts.names(), facts.types(), strict=True)):
            if kind == "relational":
                cube = np.array([rows.tolist() for rows in records[name]], float)
                headers = [(c, t) for c in range(cube.shape[1]) for t in range(cube.shape[2])]
                letters = [
                    re.sub(r"\d", lambda d: "ABCDEFGHIJ"[int(d[0])], str(c))
                    for c in range(cube.shape[1])
                ]
                columns += [(f"channel {letters[c]}.{t + 1}", cube[:, c, t]) for c, t in headers]
            else:
                columns.append((name.strip('"'), words.get(j, records[name])))
        factors = frozenset(facts.names()[j].strip('"') for j in words)
        return Frame(columns, factors)


def _without_text(text: str) -> tuple[str, dict[int, Array]]:
    """scipy reads no strings, and categories only in ASCII; so those columns are set aside."""
    head, body = re.split(r"(?im)^@data\s*$", text, maxsplit=1)
    attribute = r"""(?im)^(@attribute\s+(?:'[^']*'|"[^"]*"|\S+))\s*(.*)$"""
    outer = re.sub(r"(?ims)(^@attribute[^\n]*\srelational$).*?^@end[^\n]*", r"\1", head)
    kinds = [kind.lower() for _, kind in re.findall(attribute, outer)]
    lines = [line for line in body.splitlines() if line and line[0] != "%"]
    quote = "'" if re.search(r"(?m)(^|,)\s*'", body) else '"'
    rows = list(csv.reader(lines, quotechar=quote, skipinitialspace=True))
    for row in rows:
        if len(row) != len(kinds) or row[0].startswith("{"):
            raise ValueError(f"a row has {len(row)} fields for {len(kinds)} attributes")
    places = [j for j, kind in enumerate(kinds) if kind.startswith(("{", "string", "date"))]
    words = {j: np.array([row[j].strip() for row in rows], TEXT) for j in places}
    lines = [",".join("0" if j in words else f'"{c}"' for j, c in enumerate(row)) for row in rows]
    head = re.sub(
        attribute,
        lambda m: f"{m[1]} {'relational' if m[2].lower() == 'relational' else 'numeric'}",
        head,
    )
    return "\n".join([head, "@data", *lines]), words
