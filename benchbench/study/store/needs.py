"""What a study needs of a stored fit, and the row that it makes of one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from benchbench.core.results import Row
from benchbench.plugins.registry import first_release
from benchbench.study.plan.tasks import Record
from benchbench.study.store.records import OUTPUTS


@dataclass(frozen=True)
class Needs:
    # Each metric's fingerprint.
    metric_code: dict[str, str]
    keep: Sequence[str] = ()
    # Built-in metrics that a fit of the first release may lack: it is not made again for them.
    optional: Sequence[str] = ()
    # The metrics whose fingerprints in the first release still stand for them.
    built_in: Sequence[str] = ()

    def valid(self, record: Record) -> list[str]:
        """The study's metrics that the record has a value of, by their present code."""
        codes = self.metric_code
        if record.get("format") == 1:
            codes = {
                n: code for n, code in first_release()["metrics"].items() if n in self.built_in
            }
        return [name for name, code in codes.items() if record["metric_code"].get(name) == code]

    def lacking(self, record: Record) -> list[str]:
        enough = [*self.valid(record), *(self.optional if record.get("format") == 1 else ())]
        return [name for name in self.metric_code if name not in enough]

    def has_outputs(self, record: Record, kinds: Sequence[str]) -> bool:
        """A power cut can leave a file shorter than its record says."""
        if not kinds:
            return True
        try:
            size = record[OUTPUTS].stat().st_size
        except (KeyError, OSError):
            return False
        return size == record["outputs_size"] and set(kinds) <= set(record["kept"])

    def is_met(self, record: Record | None) -> bool:
        """True if nothing is left to do for this fit."""
        if record is None or record["status"] != "ok":
            return record is not None and record["status"] == "skipped"
        return not self.lacking(record) and self.has_outputs(record, self.keep)

    def best(self, records: Sequence[Record]) -> Record:
        """The first that is enough, else the last that has outputs, else the last."""
        enough = next(filter(self.is_met, records), None)
        kept = (r for r in reversed(records) if self.has_outputs(r, ["predictions"]))
        return enough or next(kept, records[-1])

    def row(self, record: Record, place: tuple[str, int, int, str], runs: list[Any]) -> Row:
        """`place` is (setting, seed, replicate, label). The record's run is added to `runs`."""
        if record.get("run") and record["run"] not in runs:
            runs.append(record["run"])
        details, valid = record["details"], self.valid(record)
        if self.keep and OUTPUTS in record:
            details = details | {OUTPUTS: record[OUTPUTS].name}
        return Row(
            *place,
            record["status"],
            {
                name: value
                for name, value in record["metrics"].items()
                if name in valid or name.partition(":")[0] in valid
            },
            record["fit_seconds"],
            record["message"],
            record["warnings"],
            details,
            record.get("signature"),
            runs.index(record["run"]) if record.get("run") else None,
        )
