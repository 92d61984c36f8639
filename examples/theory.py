"""Theorem 1 of Luo and Qi in the population: their decomposition against PCA and PLS.

python examples/theory.py --output reports/theory
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

Array = NDArray[np.float64]


def optimal(covariance: Array, b: Array, count: int) -> Array:
    """alpha_k = b w_k, for the leading eigenvectors w_k of the regression function's covariance."""
    return b @ np.linalg.eigh(b.T @ covariance @ b)[1][:, ::-1][:, :count]


def principal_components(covariance: Array, b: Array, count: int) -> Array:
    return np.linalg.eigh(covariance)[1][:, ::-1][:, :count]


def partial_least_squares(covariance: Array, b: Array, count: int) -> Array:
    """Unit functions of the greatest squared covariance with Y, whose scores are uncorrelated."""
    found, cross = np.empty((len(b), 0)), covariance @ b
    for _ in range(count):
        ruled_out = np.linalg.qr(covariance @ found)[0]
        free = cross - ruled_out @ (ruled_out.T @ cross)
        found = np.column_stack([found, np.linalg.svd(free, full_matrices=False)[0][:, 0]])
    return found


def brownian_example(points: int = 500) -> tuple[Array, dict[str, tuple[Array, Array]]]:
    """The grid, and each decomposition's components and relative errors for K = 1, ..., 5."""
    t, k = (np.arange(points) + 0.5) / points, np.arange(1, 6)
    covariance = np.minimum.outer(t, t) / points**2  # with the weights of both integrals
    b = np.sin(np.pi * np.outer(t, k)) + 2 * np.sin(np.pi * np.outer(t, k + 1))
    results = {}
    for name, method in [
        ("optimal", optimal),
        ("principal components", principal_components),
        ("PLS", partial_least_squares),
    ]:
        alpha = method(covariance, b, len(k))
        alpha = alpha / np.sqrt(np.diag(alpha.T @ covariance @ alpha)) * np.sign(alpha[0])
        explained = np.sum((alpha.T @ covariance @ b) ** 2, axis=1)
        errors = 1 - explained.cumsum() / np.trace(b.T @ covariance @ b)
        results[name] = alpha, np.maximum(errors, 0)
    return t, results


def relative_errors(covariance: Array) -> Array:
    """What the optimal K = 1, 2, ... components leave of a regression function's variance."""
    variances = np.linalg.eigvalsh(covariance)[::-1]
    return 1 - variances.cumsum() / variances.sum()


def correlation_figure(m: int = 20) -> Figure:
    figure = Figure((8, 3.2), layout="constrained")
    gaps = np.abs(np.subtract.outer(np.arange(m), np.arange(m)))
    cases = {r"Correlation $\rho^{|i-j|}$": gaps, r"Correlation $\rho$": np.minimum(gaps, 1)}
    for axes, (title, powers) in zip(figure.subplots(1, 2), cases.items(), strict=True):
        for rho in (0.1, 0.3, 0.5, 0.7, 0.9):
            axes.plot(np.arange(1, m + 1), relative_errors(rho**powers), label=rf"$\rho$ = {rho}")
        axes.set(title=title, xlabel="components", ylabel="relative error", xticks=[1, 10, m])
    axes.legend()
    return figure


def comparison_figure(t: Array, results: dict[str, tuple[Array, Array]]) -> Figure:
    figure = Figure((8, 5.5), layout="constrained")
    *shapes, last = figure.subplots(2, 2).flat
    for name, (alpha, errors) in results.items():
        for k, axes in enumerate(shapes):
            axes.plot(t, alpha[:, k])
            axes.set(title=f"Component {k + 1}", xlabel="t")
        last.plot(np.arange(1, 6), errors, marker="o", label=name)
    last.set(title="Relative error", xlabel="components", xticks=range(1, 6))
    last.legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default=Path("reports/theory"))
    output = parser.parse_args().output
    output.mkdir(parents=True, exist_ok=True)
    t, results = brownian_example()
    print("Relative approximation error with 1 to 5 components")
    for name, (_, errors) in results.items():
        print(f"{name:21}", *(f"{error:.3f}" for error in errors))
    correlation_figure().savefig(output / "correlation.png", dpi=150)
    comparison_figure(t, results).savefig(output / "decompositions.png", dpi=150)
    print(f"The paper's Figures 1 and 2 are in {output}")


if __name__ == "__main__":
    main()
