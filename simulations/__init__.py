"""The built-in scenarios. Each design is imported on first use, which keeps `list` quick."""

from collections.abc import Sequence

from benchbench import Scenario, hookimpl

_WAVELETS = ("wLasso", "wwLasso")
_ADDED = ("ebayes", "forward-splines")  # to the paper's methods
_TUNED = ("tuned-pls", "tuned-ridge", "tuned-kernel", "extra-trees")
_ONE_CURVE = ("new.Sm", "pfr", "fbasis", "fpcr", "fpls", "fnp", "gp-msof", *_WAVELETS, *_ADDED)
_FIFTY_CURVES = ("new.SmSp", "new.Sm", *_WAVELETS, "FPCA+gSCAD", "FPCA+gLasso", *_ADDED)
_MANY_CURVES = ("new.SmSp", "new.Sm", *_WAVELETS, *_ADDED)
_CORN = (*_ONE_CURVE, *_TUNED)
_GENERAL = ("gp-msof", "pls", "ridge", "auto", "mean")
_OWN_DATA = ("ebayes", "new.Sm", "new.SmSp", "wLasso", *_TUNED, *_GENERAL)
_STRESS = (*_FIFTY_CURVES, "pfr", "fbasis", "fpcr", "fpls", *_GENERAL)


def _scenario(name: str, home: str, description: str, methods: Sequence[str]) -> Scenario:
    return Scenario(name, f"{__name__}.{home}", description, methods=methods)


@hookimpl
def benchbench_scenarios() -> list[Scenario]:
    return [
        _scenario("sim1", "paper:Sim1", "One Gaussian-process curve, sinusoidal truth", _ONE_CURVE),
        _scenario("sim2", "paper:Sim2", "One Fourier curve, smooth rank-3 truth", _ONE_CURVE),
        _scenario("sim3", "paper:Sim3", "50 correlated Fourier curves, 5 matter", _FIFTY_CURVES),
        _scenario("sim4", "paper:Sim4", "1,000 Gaussian-process curves, 5 matter", _MANY_CURVES),
        _scenario("corn", "corn:Corn", "NIR spectra of 80 corn samples, four contents", _CORN),
        _scenario("real", "real.design:Real", "One of the public data sets, in fixed splits", ()),
        _scenario("file", "file:File", "Your own data, in repeated splits or folds", _OWN_DATA),
        _scenario(
            "eeg_fmri", "eeg_fmri:EegFmri", "EEG gamma peaks from your fMRI runs", _MANY_CURVES
        ),
        _scenario("spiky", "stress:Spiky", "Stress: spiky coefficients", _STRESS),
        _scenario("dense", "stress:Dense", "Stress: every curve matters", _STRESS),
        _scenario("full_rank", "stress:FullRank", "Stress: full rank, correlated noise", _STRESS),
        _scenario("noisy_curves", "stress:NoisyCurves", "Stress: curves seen with error", _STRESS),
        _scenario("heavy_tails", "stress:HeavyTails", "Stress: heavy-tailed noise", _STRESS),
        _scenario("nonlinear", "stress:Nonlinear", "Stress: a nonlinear link", _STRESS),
        _scenario("no_signal", "stress:NoSignal", "Stress: no signal at all", _STRESS),
        _scenario("covariates", "stress:Covariates", "Stress: covariates that matter", _STRESS),
        _scenario("sparse_curves", "stress:SparseCurves", "Stress: few points seen", _STRESS),
    ]
