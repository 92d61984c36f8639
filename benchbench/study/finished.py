"""A study that has run, as a notebook sees it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benchbench.core.design import Replicate
from benchbench.core.errors import InputError
from benchbench.core.results import Results
from benchbench.plugins.registry import Plugin
from benchbench.study.redraw import redrawn, saved_study
from benchbench.study.store.output_folder import PREDICTIONS
from benchbench.study.store.outputs import kept_tables
from benchbench.study.store.records import OUTPUTS

if TYPE_CHECKING:
    import pandas as pd


class Study:
    """What `run_study` and `load_study` return. `output` is the folder of its reports."""

    def __init__(
        self, results: Results, output: Path, given: Mapping[str, Plugin] | None = None
    ) -> None:
        self._results, self.output, self._given = results, output, given

    @cached_property
    def results(self) -> pd.DataFrame:
        """A line for each fit, as in results.csv."""
        return _frames().results_frame(self._results)

    def summary(self) -> pd.DataFrame:
        """A line for each setting and method, as in mspe.csv."""
        return _frames().summary_frame(self._results)

    def paired(self) -> pd.DataFrame:
        """Each method against the reference, as in paired.csv."""
        return _frames().paired_frame(self._results)

    def predictions(self) -> pd.DataFrame:
        """A line for each fit, test sample and response. It needs `keep=["predictions"]`."""
        import pandas as pd

        try:
            return self._kept("predictions")
        except InputError:  # the folder may have travelled without its store
            if not (self.output / PREDICTIONS).is_file():
                raise
        texts = dict.fromkeys(["simulation", "method", "response"], str)
        path = self.output / PREDICTIONS
        return pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])

    def coefficients(self) -> pd.DataFrame:
        """A line for each linear fit, grid point and response. It needs `keep=["coefficients"]`."""
        return self._kept("coefficients")

    def data(
        self,
        setting: int | str | Mapping[str, Any] | None = None,
        replicate: int = 0,
        seed: int | None = None,
    ) -> Replicate:
        """The data that the fits of one replicate saw, drawn again and checked against their rows.

        `setting` is its number from 0, a scenario's name, or values such as `{"sigma": 1}`. It and
        `seed` can be left out where the study has only one.
        """
        return redrawn(self._results, self.output, self._given, setting, replicate, seed)

    def _kept(self, kind: str) -> pd.DataFrame:
        import pandas as pd

        tables = []
        if any(OUTPUTS in row.details for row in self._results.rows):
            store = saved_study(self.output)[0].store
            tables = list(map(pd.DataFrame, kept_tables(self._results, store, kind)))
        if not tables:
            raise InputError(f"this study kept no {kind}; run it with keep=[{kind}]")
        return pd.concat(tables, ignore_index=True)

    def __repr__(self) -> str:
        results = self._results
        sizes = f"{len(results.settings)} settings, {len(results.entrants)} methods"
        rows = f"{len(results.rows)} rows" + " so far" * results.partial
        return f"<Study in {self.output}: {sizes}, {rows}>"

    def _repr_html_(self) -> str:
        return str(_frames().main_table_html(self._results))


def _frames() -> Any:
    """Imported late, as pandas is slow to load."""
    from benchbench.report import frames

    return frames
