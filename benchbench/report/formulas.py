"""Mathematics in labels, such as `$\\ell_1$`. Only a small, harmless grammar counts as such."""

import re
from html import escape

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
GREEK = dict(zip(_GREEK.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
_OTHERS = "ell infty times cdot pm leq geq neq approx sim to partial nabla sum int star varepsilon"
_SYMBOLS = GREEK | dict(zip(_OTHERS.split(), "ℓ∞×·±≤≥≠≈∼→∂∇∑∫⋆ε", strict=True)) | {"log": "log"}
_ACCENTS = {"hat": "\u0302", "bar": "\u0304", "tilde": "\u0303"}

_LETTER = rf"(?:[A-Za-z0-9]|\\(?:{'|'.join(_SYMBOLS)})(?![A-Za-z]))"
_ATOM = (
    rf"(?:{_LETTER}|[-+=/.,()]|\\mathrm\{{[A-Za-z0-9]+\}}"
    rf"|\\(?:{'|'.join(_ACCENTS)})(?:\{{{_LETTER}\}}|(?=\\){_LETTER}))"
)
_SCRIPT = rf"(?:[A-Za-z0-9]|\\(?!log)(?:{'|'.join(_SYMBOLS)})(?![A-Za-z])|\{{(?:{_ATOM} ?)+\}})"
_TERM = rf"{_ATOM}(?:_{_SCRIPT}(?:\^{_SCRIPT})?|\^{_SCRIPT}(?:_{_SCRIPT})?)?"
# It takes a command or a script, and must stand apart: `$5 or $6` and R's `a$b_1$c` are text.
_FORMULA = re.compile(rf"(?<![\w$\\])(\$(?=[^$]*[\\_^])(?:{_TERM} ?)*{_TERM}\$)(?![\w$])")


def split(text: str) -> list[str]:
    """Text and formulas in turn, starting and ending with text. A formula keeps its dollars."""
    return _FORMULA.split(text) if "$" in text else [text]


def formula_html(formula: str) -> str:
    text = escape(formula.strip("$"))
    text = re.sub(r"\\([A-Za-z]+)", lambda found: _SYMBOLS.get(found[1], found[0] + " "), text)
    text = re.sub(r"\\mathrm \{(\w+)\}", r"\1", text)
    text = re.sub(r"\\(\w+) (?:\{(\w+)\}|(\w))", lambda f: (f[2] or f[3]) + _ACCENTS[f[1]], text)
    for sign, tag in (("_", "sub"), (r"\^", "sup")):
        text = re.sub(sign + r"(?:\{([^}]*)\}|(.))", rf"<{tag}>\1\2</{tag}>", text)
    return f'<span class="math">{text}</span>'
