"""Read mutated files for a while, under caps on memory and time; only InputError may escape.

    python -m tests.data.fuzz MINUTES FOLDER [FIRST_SEED]

Each other outcome is printed with its seed, and its files are kept in FOLDER. POSIX only.
"""

import random
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.io import savemat

from benchbench import InputError
from benchbench.data.dataset.reading import data_files, read_dataset
from benchbench.data.dataset.survey import survey
from benchbench.data.formats.storage import content
from benchbench.data.options import ReadOptions
from tests.data import helpers as h

CASES = Path(__file__).with_name("cases")
MEMORY, SECONDS = 3 * 2**30, 10
# Native libraries parse these, and may end the process on a damaged one.
NATIVE = (".mat", ".xls", ".parquet")
TOKENS = [
    *(b"", b"\0", b"\n", b"\r", b",", b";", b"\t", b" ", b'"', b"'", b":", b"#", b"##", b"@", b"?"),
    *(b"NA", b"nan", b"inf", b"1e308", b"-1e308", b"1e999", b"-999", b"0", b"1", b"1100", b"1,5"),
    *(
        b"id",
        b"fat",
        b"time",
        b"cal",
        b"nm",
        b"S1",
        b"9" * 30,
        b"\xff\xfe",
        b"\xe6\xa0\xb7",
        b"s99",
    ),
]
OPTIONS = {
    "responses": [*["fat"] * 8, *[[]] * 5, "fat,water", None, "1", "y", "X.1", "fat:water"],
    "curves": ["1100:1110", "X", "1:3", "1100"],
    "covariates": ["water", "id", "2"],
    "gaps": ["fill", "drop"],
    "missing_responses": ["keep"],
    "split": ["given", "water", "id:S01"],
    "id": ["id", "1", "fat"],
    "groups": ["id", "responses", "water"],
    "ignore": ["water", "id", "1100:1122"],
    "grid": ["wavelength", "1", "id"],
    "layout": ["rows", "columns", "long", "files", "points:samples:curves"],
    "join": ["position", "id"],
    "header": [0, 1, 2, 5],
    "missing": ["-999", "0"],
    "separator": ["comma", "space", "tab"],
    "decimal": ["comma", "point"],
    "encoding": ["utf-16", "cp1251"],
}


class Overtime(BaseException):
    pass


def samples(folder):
    """Sets of files, each as {name: bytes}."""
    tables = {
        "w": h.wide(),
        "t": h.turned(h.wide()),
        "l": h.long(),
        "b": [r[1:] for r in h.wide()[1:]],
    }
    for name, rows in tables.items():
        h.save(folder / f"{name}.csv", rows)
    h.save(folder / "two" / "x.txt", h.turned(h.wide(responses=False, corner="nm")), ";", ",")
    h.save(folder / "two" / "lab.csv", h.lab())
    h.save_arff(folder / "a.arff", h.wide())
    h.save_opus(folder / "a.0", h.GRID, h.X[0])
    h.save_spc(folder / "a.spc", h.GRID, h.X)
    h.save_jcamp(folder / "a.jdx", h.GRID, h.X[0])
    (folder / "b.jdx").write_text(
        "##TITLE=a\n##FIRSTX=1\n##LASTX=8\n##NPOINTS=8\n##XYDATA=(X++(Y..Y))\n1A0JTj\n4A1%V\n8A1\n"
    )
    (folder / "a.ts").write_text(
        "@timeStamps true\n@targetLabel true\n@data\n" + "(0,1),(2,2),(5,3):1\n(0,4),(5,6):2\n" * 3
    )
    np.savez(folder / "a.npz", X=h.X, y=h.Y)
    found = []
    for path in [*sorted(folder.iterdir()), *sorted(CASES.glob("[a-z]*"))]:
        files = sorted(p for p in path.rglob("*") if p.is_file()) or [path]
        if path.suffix not in NATIVE:
            found.append({str(p.relative_to(path.parent)): content(p) for p in files})
    return found


def mutated(data, rng):
    for _ in range(rng.choice([0, 1, 1, 1, 2, 3, 8])):
        pieces = re.split(rng.choice([rb"(\n)", rb"([,;\t\n :])", rb"(?s)(.{1,4})"]), data)
        at, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        at = min(at, rng.randrange(40)) if rng.random() < 0.4 else at
        match rng.randrange(11):
            case 0:
                del pieces[at:]
            case 1:
                del pieces[at : at + rng.randrange(1, 30)]
            case 2:
                pieces[at], pieces[other] = pieces[other], pieces[at]
            case 3:
                pieces[at:at] = pieces[other : other + 2] * rng.choice([1, 9])
            case 4:
                pieces[at] = rng.randbytes(len(pieces[at]))[:4] + pieces[at][4:]
            case 5 | 6:
                token = rng.choice(TOKENS)
                pieces = [token if piece == pieces[at] else piece for piece in pieces]
            case _:
                pieces[at] = rng.choice(TOKENS)
        data = b"".join(pieces)
    return data


def odd_arrays(folder, rng):
    """Sound files whose arrays have any names, shapes and types."""
    names = ["X", "y", "fat", "water", "id", "wavelength", "Xcal", "Xval", "ycal", "yval", "labels"]
    numbers, arrays = np.random.default_rng(rng.randrange(10**9)), {}
    for name in rng.sample(names, rng.randint(1, 5)):
        shape = [
            rng.choice([0, 1, 2, 6, 6, 6, 12, 12, 12])
            for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3]))
        ]
        values = numbers.random(shape).cumsum(axis=-1) if shape else np.array(1.0)
        words = numbers.choice(["fat", "1100", "1102", "S1", "", "water"], shape)
        arrays[name] = rng.choice(
            [
                values,
                values,
                values,
                values.round(),
                values > 1,
                values * np.nan,
                words,
                values.round(1).astype(str),
            ]
        )
    with suppress(TypeError, ValueError):
        savemat(folder / "a.mat", arrays) if rng.random() < 0.5 else np.savez(
            folder / "a.npz", **arrays
        )


def trial(seed, originals, folder, expectation):
    """Write the files of this seed and read them."""
    rng = random.Random(seed)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    if rng.random() < 0.25:
        odd_arrays(folder, rng)
    else:
        files = rng.choice(originals)
        changed = rng.choice([*files, None])
        for name, data in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(mutated(data, rng) if changed in (name, None) else data)
    keys = ["responses", *rng.sample(sorted(OPTIONS), rng.choice([0, 0, 0, 1, 1, 2, 4]))]
    options = ReadOptions(**{key: rng.choice(OPTIONS[key]) for key in keys})
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        if (use := rng.random()) < 0.15:
            survey(data_files(folder), options)
        else:
            read_dataset(data_files(folder), options, expectation if use < 0.27 else None)
        return True
    return False


def prepared(folder):
    (folder / "seeds").mkdir()
    originals = samples(folder / "seeds")
    return originals, folder / "trial", h.read(folder / "seeds" / "w.csv").expectation


def main(minutes, kept, seed=0):
    def overtime(*_):
        raise Overtime

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    signal.signal(signal.SIGPROF, overtime)
    setup, counts = prepared(Path(tempfile.mkdtemp())), Counter()
    end, seed = time.monotonic() + 60 * float(minutes), int(seed)
    while time.monotonic() < end:
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        try:
            counts["read" if trial(seed, *setup) else "refused"] += 1
        except (Exception, Overtime) as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [frame for frame in frames if "benchbench" in frame.filename] or frames
            place = f"{type(error).__name__} at {Path(last[-1].filename).name}:{last[-1].lineno}"
            counts[place] += 1
            if counts[place] == 1:
                print(seed, place, str(error)[:100], flush=True)
                shutil.copytree(setup[1], Path(kept) / str(seed), dirs_exist_ok=True)
        seed += 1
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(dict(counts), f"in {time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main(*sys.argv[1:])
