"""Generated recordings, in which two regions carry the gamma power or nothing does."""

import numpy as np
import pytest
from scipy.io import savemat

from benchbench import InputError, make_method
from benchbench.simulations.eeg_fmri import images
from benchbench.simulations.eeg_fmri.design import EegFmri
from benchbench.simulations.eeg_fmri.power import multitaper
from tests.data.helpers import save

nibabel = pytest.importorskip("nibabel", reason="the extra 'neuro' is not installed")

RUNS, RATE, SHAPE, VOLUMES = 48, 250, (8, 6, 4), 16
PEAKS = np.array([27.3, 31.0, 36.4, 40.0, 47.7, 55.5, 63.1, 72.0, 84.9, 96.2])
ATLAS = np.zeros(SHAPE, np.int16) + np.arange(1, 9, dtype=np.int16)[:, None, None]
ATLAS[..., 0] = 0
PLANTED = (2, 7)
AFFINE = np.diag([3.0, 3, 4, 1])


def save_image(path, values, affine=AFFINE):
    image = nibabel.Nifti1Image(values, affine)
    image.header.set_zooms(image.header.get_zooms()[:3] + (2.0,) * (values.ndim - 3))
    nibabel.save(image, path)
    return str(path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("runs"), np.random.default_rng(0)
    time, course = np.arange(40 * RATE) / RATE, np.sin(np.linspace(0, np.pi, VOLUMES))
    waves = np.sin(2 * np.pi * PEAKS[:, None] * time)
    drives = rng.standard_normal((RUNS, 2))
    amplitudes = np.exp(1 + 0.3 * drives[:, [0, 1] * 5])
    for i in range(RUNS):
        eeg = amplitudes[i] @ waves + rng.standard_normal((2, len(time))) + 100
        savemat(folder / f"{i}.mat", {"data": eeg.astype(np.float32), "rate": RATE})
        bold = rng.normal(1000, 1, (*SHAPE, VOLUMES)).astype(np.float32)
        save_image(folder / f"noise{i}.nii", bold)
        for region, drive in zip(PLANTED, drives[i], strict=True):
            bold[region == ATLAS] += 2 * drive * course
        save_image(folder / f"planted{i}.nii.gz", bold)
    for name, suffix in ("noise", "nii"), ("planted", "nii.gz"):
        rows = [[f"{i}.mat", f"{name}{i}.{suffix}", i // 4] for i in range(RUNS)]
        save(folder / f"{name}.csv", [["EEG", "BOLD", "subject"], *rows])
    save_image(folder / "atlas.nii", ATLAS)
    np.save(folder / "amplitudes.npy", amplitudes)
    return folder


def design(folder, table="planted.csv", **keys):
    return EegFmri(**{"path": str(folder / table), "sampling_rate": RATE, **keys})


def error(method, data):
    model = make_method(method).fit(data.X_train, data.Y_train)
    return np.mean((model.predict(data.X_test) - data.Y_test) ** 2)


def test_power_is_that_of_a_sine_and_of_white_noise():
    time = np.arange(60 * RATE) / RATE
    sine = multitaper(3 * np.sin(2 * np.pi * 40.03 * time)[None], RATE, (25, 100))
    np.testing.assert_allclose(sine.power(np.array([40.0, 41.0])), [4.5, 0], atol=0.02)
    noise = multitaper(np.random.default_rng(0).normal(7, 2, (4, len(time))), RATE, (25, 100))
    assert noise.power(np.arange(25, 100, 0.2)).mean() == pytest.approx(4 * 0.2 / 125, rel=0.03)


def test_the_planted_peaks_and_regions_are_recovered(folder):
    data = design(folder, atlas_path=str(folder / "atlas.nii")).replicate(0, 0)
    found = [float(name.removesuffix(" Hz")) for name in data.response_names]
    np.testing.assert_allclose(found, PEAKS, atol=0.02)
    expected = np.sqrt(np.log1p(np.load(folder / "amplitudes.npy") ** 2 / 2))
    responses = np.sort(np.vstack([data.Y_train, data.Y_test]), axis=0)
    np.testing.assert_allclose(responses, np.sort(expected / expected.std(0, ddof=1), 0), rtol=0.02)

    model = make_method("ebayes").fit(data.X_train, data.Y_train)
    assert np.array(data.X_train.names)[model.support_].tolist() == ["region 2", "region 7"]
    assert model.score(data.X_test, data.Y_test) > 0.9


def test_screening_finds_the_planted_voxels(folder):
    planted = {f"voxel {(*index,)}" for index in np.argwhere(np.isin(ATLAS, PLANTED)).tolist()}
    data = design(folder, n_voxels=len(planted), peaks=PEAKS.tolist()).replicate(0, 0)
    assert len(planted & {*data.X_train.names}) >= len(planted) - 1
    np.testing.assert_array_equal(data.X_train.grids[0], 2 * np.arange(VOLUMES))
    assert error("ridge", data) < 0.1 * error("mean", data)


def test_on_noise_screening_gains_nothing_where_a_leak_would(folder, monkeypatch):
    noise = design(folder, "noise.csv", n_voxels=20, peaks=[27.3], folds=6)

    def error_ratio():
        splits = [noise.replicate(0, index) for index in range(6)]
        return sum(error("ridge", d) for d in splits) / sum(error("mean", d) for d in splits)

    assert error_ratio() > 1
    runs, screen = noise._runs(), images.screen
    everyone = runs.bold, noise._prepared(runs).samples.matrix
    monkeypatch.setattr(images, "screen", lambda paths, Y, *rest: screen(*everyone, *rest))
    assert error_ratio() < 0.7


def test_region_means_from_a_finer_flipped_atlas(folder, tmp_path):
    fine = ATLAS[::-1].repeat(3, axis=0)
    affine = np.diag([-1.0, 3, 4, 1])
    affine[0, 3] = 22
    run = folder / "noise0.nii"
    space = images.common_space([run])
    labels, notes = images.read_labels(save_image(tmp_path / "a.nii", fine, affine), space)
    means, names = images.region_means([run], labels)
    assert names[2] == "region 3" and "Resampled" in notes[0]
    np.testing.assert_allclose(means[0, 2], nibabel.load(run).get_fdata()[ATLAS == 3].mean(axis=0))


def test_constant_and_nan_voxels_do_no_harm(tmp_path):
    values = np.random.default_rng(0).standard_normal((6, 4, 1, 1, 8)).astype(np.float32)
    values[:, 0], values[1, 1, 0, 0, 3], values[5, 2] = 3, np.nan, np.nan
    paths = [save_image(tmp_path / f"{i}.nii", run) for i, run in enumerate(values)]
    assert {*images.screen(paths[:5], np.arange(5.0)[:, None], np.arange(4), 2)} == {2, 3}
    curves = images.voxel_curves(paths, np.array([2]), images.common_space(paths), np.arange(5))
    np.testing.assert_allclose(curves[5, 0], values[:5, 2, 0, 0].mean(axis=0), atol=1e-6)


def test_a_mask_and_groups_are_respected(folder, tmp_path):
    mask = save_image(tmp_path / "mask.nii", (ATLAS == 4).astype(np.uint8))
    data = design(folder, mask_path=mask, groups="subject", peaks=[40]).replicate(0, 0)
    assert [name[:8] for name in data.X_train.names] == ["voxel (3"] * 18
    assert {*data.X_train.groups}.isdisjoint(data.X_test.groups)


def test_identity_follows_the_files_content(folder, tmp_path):
    def identity(name, labels):
        return design(folder, atlas_path=save_image(tmp_path / name, labels)).identity()

    assert identity("a.nii", ATLAS) == identity("b.nii", ATLAS) != identity("a.nii", ATLAS // 2)


@pytest.mark.parametrize(
    ("eeg", "bold", "keys", "message"),
    [
        ("lost.mat", "noise9.nii", {}, "row 6, column 1.*no file"),
        ("0.mat", "noise9.nii", {}, "listed twice"),
        ("9.mat", "atlas.nii", {}, "needs x, y, z and time"),
        ("9.mat", "short.nii", {}, "short.nii has 5 volumes"),
        ("9.mat", "moved.nii", {}, "register all runs"),
        ("9.mat", "10.mat", {}, "is not a NIfTI image"),
        ("noise.csv", "noise9.nii", {}, "no channels-by-times array"),
        ("amplitudes.npy", "noise9.nii", {}, "has 10 channels"),
        ("9.mat", "noise9.nii", {"sampling_rate": 100}, "sampling_rate must be"),
        ("9.mat", "noise9.nii", {"variable": "dat"}, "did you mean 'data'"),
        ("9.mat", "noise9.nii", {"groups": "who"}, "needs a column 'who'"),
    ],
)
def test_faults_are_named(folder, eeg, bold, keys, message):
    save_image(folder / "short.nii", np.zeros((*SHAPE, 5)))
    save_image(folder / "moved.nii", np.zeros((*SHAPE, VOLUMES)), 2 * AFFINE - np.eye(4))
    rows = [["eeg", "bold"], *([f"{i}.mat", f"noise{i}.nii"] for i in range(4)), [eeg, bold]]
    save(folder / "faulty.csv", rows)
    with pytest.raises(InputError, match=message):
        design(folder, "faulty.csv", **keys).outline()
