"""`benchbench inspect`: show how files are read, without fitting anything."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from benchbench.cli.shared import data_arguments
from benchbench.cli.shared.arguments import Parser
from benchbench.data.options import respell, spelling
from benchbench.report.text import one_line

if TYPE_CHECKING:
    from benchbench.core.curves import Array
    from benchbench.data.dataset.assembly import Dataset
    from benchbench.data.dataset.survey import Survey

_MOST_COLUMNS, _MOST_CURVES, _MOST_SAMPLES, _MOST_POINTS = 30, 6, 150, 2000


def main(arguments: list[str]) -> int:
    parser = Parser(
        "benchbench inspect",
        description="Print what is understood of your files, suggest responses, draw the curves.",
    )
    parser.add_argument("data", nargs="+", metavar="DATA", help="files, folders or patterns")
    parser.add_argument(
        "--output",
        type=data_arguments.user_path,
        default=Path("curves.png"),
        metavar="FILE",
        help="the figure: .png, .pdf or .svg (default: curves.png)",
    )
    data_arguments.add_reading(parser)
    given = parser.parse_args(arguments)
    if given.output.suffix.lower() not in (".png", ".pdf", ".svg"):
        parser.error(f"--output must end in .png, .pdf or .svg, unlike {given.output}")

    from benchbench.data.dataset.survey import survey

    with spelling("--", " "):
        files = data_arguments.named_files(given.data)
        options = data_arguments.reading_options(given)
        if given.output.exists():  # an earlier figure may lie in the folder that is read
            files = [path for path in files if path.resolve() != given.output.resolve()] or files
        data_arguments.check_output(given.output, files)
        found = survey(files, options)
    lines = [*found.data.notes, *(f"Would be refused: {obstacle}" for obstacle in found.obstacles)]
    for line in lines:
        print(one_line(respell(line, "--", " ")))
    _print_columns(found)
    with data_arguments.writing(given.output):
        _draw(found.data, given.output)
    print(f"\nThe curves are drawn in {given.output}")
    if options.responses is None and found.data.response_names:
        assumed = ["--responses", *found.options.names("responses")]
        assumed += ["--gaps", "fill"] * (found.options.gaps != options.gaps)
        print("To fit:", shlex.join(["benchbench", "fit", *_without_output(arguments), *assumed]))
    data_arguments.warn(found.data)
    return 0


def _without_output(arguments: list[str]) -> list[str]:
    flags = [k for k, text in enumerate(arguments) if text.startswith("--o")]
    out = {*flags, *(k + 1 for k in flags if "=" not in arguments[k])}
    return [text for k, text in enumerate(arguments) if k not in out]


def _print_columns(found: "Survey") -> None:
    data = found.data
    responses = dict(zip(data.response_names, data.responses.T, strict=True))
    suggested = {name: found.columns[name] for name in found.suggested if name not in responses}
    others = {k: v for k, v in found.columns.items() if k not in responses | suggested}
    for title, columns in (
        ("Possible responses, for --responses", responses | suggested),
        ("Other columns, for --covariates, --groups or --split", others),
    ):
        if columns:
            print(f"\n{title}:")
        names = {name: one_line(name)[:40] for name in list(columns)[:_MOST_COLUMNS]}
        for name, shown in names.items():
            print(f"  {shown:{max(map(len, names.values()))}}  {_described(columns[name])}")
        if len(columns) > len(names):
            print(f"  and {len(columns) - len(names):,} more")
    if not responses and not suggested:
        print("\nNo column could be a response; add the file that holds them")


def _described(values: "Array") -> str:
    import numpy as np

    from benchbench.data.tables.table import listing

    known = values[np.isfinite(values) if values.dtype.kind == "f" else values != ""]
    distinct = list(dict.fromkeys(known.tolist()))
    text = f"{len(known):,} values, {len(distinct):,} distinct"
    text += f", {len(values) - len(known):,} missing" * (len(known) < len(values))
    if values.dtype.kind != "f" or not distinct:
        return one_line(f"{text}: {listing([str(item)[:20] for item in distinct], 4)}")
    return f"{text}, from {known.min():.6g} to {known.max():.6g}, median {np.median(known):.6g}"


def _draw(data: "Dataset", output: Path) -> None:
    """Some samples of the first curves, coloured by the first response."""
    import numpy as np
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import LineCollection

    from benchbench.data.formats.cells import spread
    from benchbench.report.figures.style import panels, plot_style, wrapped

    X, rows = data.curves, spread(len(data.ids), _MOST_SAMPLES)
    response = data.responses[rows, 0] if data.response_names else np.zeros(len(rows))
    scale = ScalarMappable(cmap="viridis")
    colours = scale.to_rgba(np.ma.masked_invalid(response))
    colours[np.isnan(response)] = 0.7
    with plot_style():
        figure, axes = panels(min(X.n_curves, _MOST_CURVES), height=3)
        for j, panel in enumerate(axes):
            step = -(-len(X.grids[j]) // _MOST_POINTS)
            grid, values = X.grids[j][::step], X[rows].curve(j)[:, ::step]
            lines = [np.column_stack([grid, row])[np.isfinite(row)] for row in values]
            panel.add_collection(LineCollection(lines, colors=colours, linewidths=0.6, alpha=0.7))
            if np.isnan(values).mean() > 0.5:  # sparse curves are their points
                at = np.nonzero(np.isfinite(values))
                panel.scatter(grid[at[1]], values[at], s=4, c=colours[at[0]])
            panel.autoscale_view()
            panel.set_title(wrapped(X.names[j]))
        if data.response_names:
            figure.colorbar(scale, ax=axes, label=wrapped(data.response_names[0]))
        shown = f"{len(rows):,} of {len(X):,} samples"
        shown += f", {len(axes)} of {X.n_curves:,} curves" * (len(axes) < X.n_curves)
        figure.suptitle(shown, x=0.01, ha="left")
        figure.savefig(output, dpi=150)
