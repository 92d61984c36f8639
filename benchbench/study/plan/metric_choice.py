"""Which metrics a study computes, which of them leads, and their fingerprints."""

from functools import cache
from pathlib import Path

from benchbench.core.digests import digest
from benchbench.core.names import match
from benchbench.plugins import metrics as built_in
from benchbench.plugins.hooks import Metric, resolve
from benchbench.plugins.registry import BUILT_IN, Registry
from benchbench.study.config.keys import Options
from benchbench.study.plan.fingerprint import Fingerprint
from benchbench.study.plan.settings import blaming
from benchbench.study.plan.statements import read_source
from benchbench.study.plan.tasks import Code


def chosen_metrics(options: Options, registry: Registry) -> tuple[dict[str, Metric], str]:
    """The metrics by name, always with the MSPE; and the leading one, as reports call it."""
    installed = registry.metrics
    lead, colon, part = options.metric.partition(":")
    lead = match("metric", lead, installed)
    if options.metrics is None:
        names = {name for name, metric in installed.items() if not metric.on_request}
    else:
        names = {match("metric", name, installed) for name in options.metrics}
    names |= {"mspe", lead}
    return {name: m for name, m in installed.items() if name in names}, lead + colon + part


def metric_code(registry: Registry, metric: Metric) -> Code:
    if registry.origin(metric).text == BUILT_IN:
        return Code(_built_in_code(), BUILT_IN)
    with blaming(f"metric '{metric.name}'"):
        return Fingerprint(registry, metric, resolve(metric.function)).code


@cache
def _built_in_code() -> str:
    """One for all: following each through its imports would slow every rerun."""
    paths = sorted(Path(built_in.__file__).parent.glob("[a-z]*.py"))
    return digest([s.digest for path in paths for s in read_source(path).statements])
