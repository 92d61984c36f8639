"""An R file as a plugin. What it declares is read without R, which may be absent."""

import re
from pathlib import Path

from benchbench.core.errors import InputError
from benchbench.core.names import match
from benchbench.plugins.hooks import Method, hookimpl
from benchbench.plugins.r.process import Inspection, inspect_script

_TAG = re.compile(r"^#'[ \t]*@(name|packages?|many_curves)\b[ \t]*(.*)", re.MULTILINE)
_DESCRIPTION = re.compile(r"\s*(?:#!.*\n)?#+'?[ \t]*([^@\s'#].*)")
_DEFINITION = re.compile(r"^(\w+)[ \t]*(?:<-|=)", re.MULTILINE)


class RScriptPlugin:
    def __init__(self, path: Path) -> None:
        self._path = path

    @hookimpl
    def benchbench_methods(self) -> list[Method]:
        text = self._path.read_text(encoding="utf-8-sig", errors="replace")
        defined = set(_DEFINITION.findall(text))
        if lacking := [name for name in ("fit", "predict") if name not in defined]:
            raise InputError(
                f"no line starts with `{lacking[0]} <- function`; define fit and predict, "
                "or start a helper's file name with _"
            )
        found = [(tag, value.strip()) for tag, value in _TAG.findall(text)]
        tags = dict(reversed(found))
        packages = " ".join(value for tag, value in found if tag.startswith("package"))
        many_curves = match("@many_curves", tags.get("many_curves", "true"), ["true", "false"])
        description = _DESCRIPTION.match(text)
        return [
            Method(
                tags.get("name") or self._path.stem,
                "benchbench.plugins.r.regressor:RRegressor",
                description[1].strip() if description else "An R script",
                many_curves=many_curves == "true",
                selects_curves="support" in defined,
                params={
                    "r_script": str(self._path.absolute()),
                    "r_packages": tuple(re.findall(r"[\w.]+", packages)),
                },
            )
        ]


def inspect_method(method: Method) -> Inspection:
    """Empty for a method that is not an R script."""
    if "r_script" not in method.params:
        return Inspection()
    return inspect_script(method.params["r_script"], method.params["r_packages"])
