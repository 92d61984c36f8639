import pandas as pd
import pytest

from benchbench.report import frames, write_reports
from tests.report.helpers import made_up_study


@pytest.mark.parametrize(
    ("name", "frame"),
    [
        ("results", frames.results_frame),
        ("mspe", frames.summary_frame),
        ("paired", frames.paired_frame),
    ],
)
def test_a_frame_holds_what_its_file_does(name, frame, tmp_path, without_figures):
    results = made_up_study(sweep={"sigma": [0.1, 1], "shape": ["flat"]}, failing=["c"])
    write_reports(results, tmp_path)
    found = frame(results).map(lambda cell: float("nan") if cell in ("", None) else cell)
    pd.testing.assert_frame_equal(found, pd.read_csv(tmp_path / f"{name}.csv"), check_dtype=False)


def test_a_notebook_gets_the_main_table_with_labels_as_text():
    html = frames.main_table_html(made_up_study(["<b>a</b>", "b"]))
    assert html.count("<table") == 1 and "&lt;b&gt;a" in html and "<b>" not in html
