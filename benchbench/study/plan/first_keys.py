"""The keys under which the first release stored a built-in method's fits.

Its fingerprints covered code that has since moved, so conf/first_release.json holds them. A method
or scenario whose results change must lose its "code" there.
"""

from collections.abc import Mapping
from typing import Any

from benchbench.core.digests import digest
from benchbench.core.results import Setting
from benchbench.plugins.registry import first_release


def first_codes(setting: Setting, method: str, params: Mapping[str, Any]) -> tuple[str, str] | None:
    """The fingerprints that the scenario and the method had; None if its fits no longer hold."""
    scenario = first_release()["scenarios"].get(setting.simulation)
    then = first_release()["methods"].get(method, {})
    if not scenario or "code" not in then or not params.keys() <= then["defaults"].keys():
        return None
    if then.get("changed_for_groups") and setting.outline.resampled:
        return None
    fixed = [key for key in params if key == "random_state"]
    model = [then["class"], then["defaults"] | dict(params)]
    return scenario, digest([then["class"], model, fixed, then["abilities"]], then["code"].split())
