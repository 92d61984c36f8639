import shutil
import subprocess

import pytest
from markdown_it import MarkdownIt

from benchbench.report import write_reports
from tests.report.helpers import AWKWARD, made_up_study, read_csv


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"needs {names[0]}")


def test_every_figure_is_saved_as_png_and_pdf(awkward_report):
    kinds = ["mspe", "sweep", "selection", "frequency", "cost", "coefficients", "samples"]
    stems = [*(f"b_a_b_b-{kind}" for kind in kinds), "1_1-predictions", "all-ratios"]
    for stem in stems:
        assert (awkward_report / "figures" / f"{stem}.png").read_bytes().startswith(b"\x89PNG")
        assert (awkward_report / "figures" / f"{stem}.pdf").read_bytes().startswith(b"%PDF")


def test_labels_stay_text_in_a_figure(awkward_report):
    command = [program("pdftotext"), awkward_report / "figures" / "b_a_b_b-mspe.pdf", "-"]
    text = subprocess.check_output(command, encoding="utf-8")
    assert all(label in text for label in AWKWARD[:7])


def test_the_page_loads_offline_and_fits_the_screen(awkward_report):
    browser_path = program("chromium", "chromium-browser", "google-chrome")
    api = pytest.importorskip("playwright.sync_api")
    address, complaints, requests = (awkward_report / "report.html").as_uri(), [], []
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path).new_page(offline=True)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        assert set(AWKWARD) <= set(page.locator("th").all_inner_texts())
        assert page.locator("pre").inner_text() == "run '</pre><b>' ```"
        assert "a|b broke" in page.locator("td").all_inner_texts()
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == len(list(awkward_report.glob("figures/*.png"))) and min(widths) > 0
        page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        overflows = "e => e.scrollWidth > e.clientWidth"
        assert not page.evaluate(f"[...document.querySelectorAll('.scroll')].some({overflows})")
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert not page.locator("html").evaluate(overflows)
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_labels_stay_text_in_markdown(awkward_report):
    source = (awkward_report / "report.md").read_text("utf-8")
    tokens = MarkdownIt("commonmark").enable("table").parse(source)
    headings = [tokens[i + 1] for i, token in enumerate(tokens) if token.type == "th_open"]
    assert set(AWKWARD) <= {heading.children[0].content for heading in headings}
    parts = [part for token in tokens for part in token.children or []]
    assert {part.type for part in parts} == {"text", "strong_open", "strong_close", "image"}
    assert not any("<b>" in token.content for token in tokens if token.type == "html_block")
    assert all((awkward_report / p.attrs["src"]).exists() for p in parts if p.type == "image")


def test_labels_stay_text_in_spreadsheets(awkward_report):
    for path in awkward_report.glob("*.csv"):
        rows = read_csv(path)
        assert {"<b>a&b</b>", "50%_x"} <= {cell for row in rows for cell in row.values()}
        assert not any(cell.startswith("=") for row in rows for cell in row.values())
    assert "'=1+1" in {row["$x"] for row in read_csv(awkward_report / "results.csv")}


def compiled(source, folder):
    """The text of the PDF, after a single pass in which nothing ran off the page."""
    command = [program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", source]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1500:]
    assert "Overfull" not in run.stdout and "Float too large" not in run.stdout
    command = [program("pdftotext"), "-layout", folder / "tables.pdf", "-"]
    return subprocess.check_output(command, encoding="utf-8", errors="replace")


def test_labels_stay_text_in_latex(awkward_report, tmp_path):
    text = compiled(awkward_report / "tables.tex", tmp_path)
    assert all(label in text for label in ("<b>a&b</b>", "50%_x", "a|b", "=1+1"))


def test_latex_tables_larger_than_a_page_are_split(tmp_path, without_figures):
    methods = [f"method {i}" for i in range(9)]
    sweep = {"sigma": [0.001, 1], "m": range(32)}
    write_reports(made_up_study(methods, sweep, 2, n_curves=1, n_points=4), tmp_path)
    assert "MSPE (continued)" in compiled(tmp_path / "tables.tex", tmp_path)


def test_labels_that_latex_spells_as_code_points_fold(tmp_path, without_figures):
    methods = ["偏最小二乘回归加上标准正态变换", "岭回归", "主成分回归", "随机森林", "plain"]
    write_reports(made_up_study(methods, {"sigma": [0.1, 1]}, 3, n_curves=1, n_points=4), tmp_path)
    assert "[U+504F]" in compiled(tmp_path / "tables.tex", tmp_path)
