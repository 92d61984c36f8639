"""The built-in metrics. Each function is imported on first use, which keeps `list` quick."""

from benchbench.plugins.hooks import Metric, hookimpl

_LOWER, _HIGHER, _ON_REQUEST = "lower is better", "higher is better", "on request"
_CATALOGUE = [
    (
        "prediction:mspe",
        "Mean squared test error, against the noise-free responses if known",
        _LOWER,
    ),
    ("prediction:r2", "Share of the training responses' variance that is fitted, pooled", _HIGHER),
    ("selection:sensitivity", "Share of the active curves that are selected", _HIGHER),
    ("selection:specificity", "Share of the inactive curves that are left out", _HIGHER),
    ("size:n_components", "Components in the model, averaged over responses", _LOWER),
    ("prediction:test_r2", "Share of the test responses' variance that is predicted", _HIGHER),
    ("prediction:mae", "Mean absolute test error, against noise-free responses if known", _LOWER),
    ("prediction:bias", "Absolute mean test error, averaged over responses", _LOWER),
    ("prediction:rmsep", "Each response's root mean squared test error, on real data", _LOWER),
    ("prediction:rpd", "Each response's test SD over its RMSEP, on real data", _HIGHER),
    ("selection:fdr", "Share of the selected curves that are inactive", _LOWER),
    ("selection:exact_recovery", "1 if exactly the active curves are selected, else 0", _HIGHER),
    ("estimation:coefficient_error", "Integrated squared error of the coefficients", _LOWER),
    ("estimation:band_coverage", "Share of the true coefficients inside 95% bands", _HIGHER),
    ("estimation:band_width", "Mean width of the coefficients' pointwise 95% bands", _LOWER),
    ("estimation:interval_coverage", "Share of the test responses inside 95% intervals", _HIGHER),
    ("estimation:interval_width", "Mean width of the 95% prediction intervals", _LOWER),
    ("size:peak_memory_mb", "Peak memory of the process during the fit, on Linux", _ON_REQUEST),
]


@hookimpl
def benchbench_metrics() -> list[Metric]:
    return [
        Metric(
            home.partition(":")[2],
            f"{__name__}.{home}",
            description,
            higher_is_better=kind == _HIGHER,
            on_request=kind == _ON_REQUEST,
        )
        for home, description, kind in _CATALOGUE
    ]
