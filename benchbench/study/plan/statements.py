"""A Python file as top-level statements: what each defines, and what it needs."""

import ast
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from benchbench.core.digests import digest

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


@dataclass(frozen=True, eq=False)
class Statement:
    node: ast.AST

    @cached_property
    def digest(self) -> str:
        """Blind to comments, docstrings and layout, and alike in all versions of Python."""
        return digest(_canonical(self.node))

    @cached_property
    def parts(self) -> list[ast.AST]:
        return list(ast.walk(self.node))

    @cached_property
    def uses(self) -> set[str]:
        names = {part.id for part in self.parts if isinstance(part, ast.Name)}
        return names if isinstance(self.node, _DEFINITIONS) else names - self.defines

    @cached_property
    def attributes(self) -> set[str]:
        return {part.attr for part in self.parts if isinstance(part, ast.Attribute)}

    @cached_property
    def texts(self) -> set[str]:
        constants = (part.value for part in self.parts if isinstance(part, ast.Constant))
        return {text for text in constants if isinstance(text, str) and 0 < len(text) < 200}

    @cached_property
    def defines(self) -> set[str]:
        node = self.node
        if isinstance(node, _DEFINITIONS):
            return {node.name}
        if isinstance(node, ast.Import | ast.ImportFrom):
            return {(alias.asname or alias.name).partition(".")[0] for alias in node.names}
        if isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            if all(isinstance(target, ast.Name) for target in targets):
                return {ast.unparse(target) for target in targets}
        return set()


class Source:
    def __init__(self, text: bytes) -> None:
        self.content = hashlib.sha256(text).hexdigest()
        self.statements = [Statement(node) for node in _top_level(ast.parse(text))]
        used = {name for statement in self.statements for name in statement.uses}
        # These run for their effects, which any function in the file may feel.
        self.effects = [s for s in self.statements if not s.defines & used and _may_act(s.node)]

    def defining(self, name: str) -> list[Statement]:
        return [statement for statement in self.statements if name in statement.defines]


def read_source(path: Path) -> Source:
    return _parse(path.read_bytes())


_parse = lru_cache(maxsize=256)(Source)


def _top_level(module: ast.Module) -> Iterator[ast.stmt]:
    """The statements that run on import; `import a, b` counts as two, and so on."""
    for node in module.body:
        if isinstance(node, ast.Import):
            yield from (ast.Import([alias]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (ast.ImportFrom(node.module, [alias], node.level) for alias in node.names)
        elif isinstance(node, ast.If) and _never_on_import(node.test):
            yield from node.orelse
        elif not _is_docstring(node):
            yield node
            if isinstance(node, ast.FunctionDef) and node.name.startswith("benchbench_"):
                # A hook may prepare things before it returns them.
                yield from (
                    s for s in node.body if not isinstance(s, ast.Return) and not _is_docstring(s)
                )


def _never_on_import(test: ast.expr) -> bool:
    return ast.unparse(test) in ("TYPE_CHECKING", "typing.TYPE_CHECKING", "__name__ == '__main__'")


def _may_act(node: ast.AST) -> bool:
    if isinstance(node, _DEFINITIONS):  # a decorator can enter it in a table
        decorators = [ast.unparse(decorator) for decorator in node.decorator_list]
        return not all("hookimpl" in text or "dataclass" in text for text in decorators)
    if isinstance(node, ast.Assign | ast.AnnAssign) and Statement(node).defines:
        return any(isinstance(part, ast.Call) for part in ast.walk(node))
    return True


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _canonical(node: Any) -> Any:
    if isinstance(node, list):
        return [_canonical(item) for item in node if not _is_docstring(item)]
    if not isinstance(node, ast.AST):
        return repr(node)
    filled = {name: value for name, value in ast.iter_fields(node) if value not in (None, [])}
    return [type(node).__name__, {name: _canonical(value) for name, value in filled.items()}]
