"""Files that each hold the scan of one sample, and spectrometers' files of several."""

import re
from dataclasses import replace
from pathlib import Path

from benchbench.core.errors import InputError
from benchbench.data.formats.spectra import Spectrum
from benchbench.data.formats.storage import stem
from benchbench.data.layouts.gaps import stacked
from benchbench.data.layouts.grids import cropped, in_order
from benchbench.data.layouts.pieces import Context, Curve, Part, id_key
from benchbench.data.tables.headers import is_axis_header, is_same_axis
from benchbench.data.tables.table import Table


def sample_id(name: str, context: Context, numbered_suffix: bool = False) -> str:
    """A file's name as another table lists it; failing that, without what looks like a suffix."""
    shorter = name.rpartition(".")[0] or name
    whole = shorter if numbered_suffix and id_key(shorter) == id_key(name) else name  # 7.0 is 7
    for candidate in whole, shorter, name.partition(".")[0]:
        if id_key(candidate) in context.ids:
            return candidate
    suffix = r"\d+|[A-Za-z]\w+" if numbered_suffix else r"[A-Za-z]\w+"
    return shorter if re.fullmatch(suffix, name.rpartition(".")[2]) else name


def table_id(table: Table, path: Path, context: Context) -> str:
    """A sheet's name, or a file's without its suffix."""
    return sample_id(table.name, context) if table.name == path.name else table.name


def without_other_axes(table: Table, lead: int) -> Table:
    """Without the columns beside the positions that repeat them in other units."""
    beside = range(lead + 1, min(lead + 3, len(table.headers) - 1))
    named = [j for j in beside if is_axis_header(table.headers[j])]
    again = [j for j in named if is_same_axis(table.peek(lead), table.peek(j))]
    if not again:
        return table
    names = ", ".join(table.headers[j] for j in again)
    note = f"Positions in other units, ignored in {table.source}: {names}"
    kept = table.keep([j for j in range(len(table.headers)) if j not in again])
    return replace(kept, notes=[*table.notes, note])


def table_scan(table: Table, lead: int, path: Path, context: Context) -> Part:
    """One sample, named by its file or sheet, with a curve for each column after the grid."""
    later = range(lead + 1, len(table.headers)) if len(table.headers) > 2 else [1 - lead]
    columns = [j for j in later if 0 <= j < len(table.headers)]
    columns = [j for j in columns if len(later) > 50 or table.is_numeric(j)]
    if not columns:
        raise InputError(f"{table.source} has no values beside its grid; add it to `ignore`")
    grid, values = table.numbers([lead])[:, 0], table.numbers(columns)
    name = table_id(table, path, context)
    part = Part(name, table.source, 1, [name], layout="files", notes=list(table.notes))
    part.folder, part.grid_name = path.parent, table.headers[lead]
    part.value_header = table.headers[columns[0]] if table.has_header else ""
    part.ignored = [table.label(j) for j in sorted({*later} - {*columns})]
    for k, j in enumerate(columns):
        curve = Curve(table.label(j) if len(columns) > 1 else "", values[None, :, k], grid)
        part.curves.append(cropped(in_order(curve, table.source, part.notes), context.options))
    return part


def _has_background(titles: list[str]) -> bool:
    return any(re.search("dark|reference|background", title, re.I) for title in titles)


def spectra_part(spectra: list[Spectrum], path: Path, context: Context) -> Part:
    """Several spectra are samples, or one sample's repeated scans, or its different curves."""
    name, notes = sample_id(stem(path), context, numbered_suffix=True), list[str]()
    curves = [Curve("", s.values[None].astype(float), s.grid.astype(float)) for s in spectra]
    curves = [cropped(in_order(curve, str(path), notes), context.options) for curve in curves]
    part = Part(name, str(path), len(spectra), layout="files", notes=notes)
    titles = [spectrum.title for spectrum in spectra]
    if len(spectra) == 1:
        by_title = not context.knows([name]) and context.knows(titles)
        part.ids, part.folder, part.curves = titles if by_title else [name], path.parent, curves
    elif (
        len({re.sub(r"\d", "", title) for title in titles}) > 1
        and not context.knows(titles)
        and (context.knows([name]) or _has_background(titles))
    ):
        part.size, part.ids, part.folder = 1, [name], path.parent
        part.curves = [replace(c, name=title) for c, title in zip(curves, titles, strict=True)]
    else:
        sources = [f"spectrum {k + 1} of {path}" for k in range(len(spectra))]
        part.curves, part.layout = [stacked(curves, sources, context, notes)], "rows"
        if context.knows([name]) and not context.knows(titles):  # repeated scans of one sample
            part.ids, part.folder, part.layout = [name] * len(spectra), path.parent, "files"
        elif all(titles) and len(set(titles)) == len(titles):
            part.ids = titles
    part.value_header = spectra[0].quantity
    return part
