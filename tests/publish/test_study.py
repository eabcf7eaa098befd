import hashlib
import shutil
import signal
import subprocess
import sys
from importlib import metadata

import pandas as pd
import papermill
import pytest

import gridtweak as gt
from gridtweak.publish.cli import main
from plain_year import random_year

NAMES = ["<script>alert(1)</script>", "=1+1", "$x^$", "{{ x }}", "a*b*_c_", "\\(y"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    six, names, folder = (
        gt.load_case("six"),
        dict(enumerate(NAMES, start=1)),
        tmp_path_factory.mktemp("study"),
    )
    lines = six.lines.replace({"from_bus": names, "to_bus": names})
    gt.save_case(
        six.replace(buses=six.buses.rename(index=names), lines=lines, name=" ".join(NAMES)),
        folder / "{{ k }}",
    )
    assert main(["study", str(folder / "{{ k }}"), "--stages", "0", "--out", str(folder / "out")]) == 0
    return folder / "out"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_tables_are_the_librarys_answers(report):
    grid, threat, devices = gt.load_case(report), gt.Threat(2), gt.Devices(1)
    assert grid.buses.index.tolist() == NAMES
    assert pd.read_csv(report / "worst_attacks.csv").shed_mw[0] == pytest.approx(
        gt.worst_case(grid, threat).shed_mw
    )
    for name, ours in (
        ("gains", gt.efficacy(grid, threat, devices)),
        ("placements", gt.place(grid, threat, devices, top=None)),
    ):
        column = ours.columns[ours.columns.str.contains("gain")][0]
        assert pd.read_csv(report / f"{name}.csv")[column].tolist() == pytest.approx(ours[column].tolist())
    assert all(
        ",=" not in path.read_text() and "\n=" not in path.read_text() for path in report.glob("*.csv")
    )


@pytest.mark.slow
def test_names_stay_text_on_the_page(report, browser):
    tab, faults = browser.new_page(viewport={"width": 360, "height": 740}), []
    tab.on("dialog", lambda dialog: (faults.append("a name ran as a script"), dialog.dismiss()))
    tab.on("pageerror", lambda error: faults.append(str(error)))
    tab.goto((report / "index.html").as_uri())
    assert " ".join(NAMES) in tab.locator("article").inner_text()
    cells = " ".join(tab.locator("div.result td").all_inner_texts())
    assert sum(name in cells for name in NAMES) >= 4 and tab.locator("mjx-container").count() == 0
    assert faults == [] and tab.evaluate("() => document.documentElement.scrollWidth") <= 360


@pytest.mark.slow
def test_a_study_in_ac_says_what_is_proven(tmp_path):
    assert (
        main(["study", "ieee14", "-k", "1", "--stages", "0", "--physics", "ac", "--out", str(tmp_path)]) == 0
    )
    assert "a checked local optimum" in (tmp_path / "index.html").read_text()
    worst = gt.respond(gt.load_case("ieee14"), [1], physics="ac")
    assert pd.read_csv(tmp_path / "worst_attacks.csv").shed_mw[0] == pytest.approx(worst.shed_mw, abs=1e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_study_starts_from_a_secure_dispatch_at_an_emergency_rating(tmp_path):
    arguments = "study rts96_3area -k 1 --rating B --survive 1 --out"
    assert main([*arguments.split(), str(tmp_path)]) == 0
    grid = gt.load_case(tmp_path)
    assert grid.lines.limit_mw.equals(gt.load_case("rts96_3area", rating="B").lines.limit_mw)
    assert "It survives 118 outages" in (tmp_path / "index.html").read_text()


@pytest.mark.slow
def test_a_time_limit_is_reported_as_such(tmp_path):
    assert main(["study", "ieee118", "-k", "4", "--time-limit", "5", "--out", str(tmp_path)]) == 0
    headline = (tmp_path / "index.html").read_text().partition("The model is that of")[0]
    assert "Not proven." in headline and "Proven." not in headline
    assert "the gain is unknown" in headline
    assert "The time limit was 5 s." in (tmp_path / "index.html").read_text()
    assert not pd.read_csv(tmp_path / "proven.csv").proven.any()
    assert not pd.read_csv(tmp_path / "gains.csv").table_proven.any()


@pytest.mark.slow
def test_a_copy_of_the_folder_runs_by_itself(report, tmp_path):
    copy = shutil.copytree(report, tmp_path / "copy")
    (copy / "gains.csv").unlink()
    original = report.parent / "{{ k }}"
    hidden = original.rename(report.parent / "elsewhere")
    try:
        papermill.execute_notebook(
            copy / "study.ipynb", tmp_path / "again.ipynb", cwd=copy, progress_bar=False
        )
    finally:
        hidden.rename(original)
    said = (tmp_path / "again.ipynb").read_text()
    assert "copy was read" in said
    assert pd.read_csv(report / "proven.csv", index_col=0).finding["worst_case"] in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ieee41", "Did you mean 'ieee14'"),
        ("six -k -1", "k must be"),
        ("ieee118 -k 9", "time_limit_s"),
        ("six --islanding x", "balance"),
        ("six --rating D", "rating"),
        ("ieee39 --survive 1", "line 13 after losing line 23"),
    ],
)
def test_bad_input(tmp_path, capsys, arguments, message):
    assert main(["study", *arguments.split(), "--out", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_an_interrupt_leaves_the_last_report_whole(report):
    before = {path: path.read_bytes() for path in report.rglob("*") if path.is_file()}
    start = "import signal, sys; from gridtweak.publish.cli import main; "
    start += "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    command = [sys.executable, "-c", start, "study", "ieee118", "-k", "4", "--out", report]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any("Searching" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert (process.returncode, "Traceback" in said) == (130, False)
    assert {path: path.read_bytes() for path in report.rglob("*") if path.is_file()} == before


@pytest.mark.slow
def test_fast_devices_on_a_list_of_outages_and_a_rerun_without_the_list(tmp_path):
    listed = tmp_path / "towers.csv"
    listed.write_text("Outage;Lines\nWest;7 17 21\n<b>Hopeless</b>;20, 21, 23\nLone;bus 7\n")
    out = tmp_path / "out"
    options = ["--outages", str(listed), "--fast", "--islanding", "balance", "--max-loading", "1"]
    assert main(["study", "rts96", *options, "--out", str(out)]) == 0
    (gain,) = pd.read_csv(out / "gains.csv").itertuples()
    assert (gain.outage, gain.stopped, gain.gain_mw) == ("West", True, pytest.approx(76.73, abs=0.01))
    page = (out / "index.html").read_text()
    assert "one of the listed outages" in page and "<b>Hopeless" not in page
    listed.unlink()
    rerun = papermill.execute_notebook(out / "study.ipynb", tmp_path / "again.ipynb", cwd=out)
    assert "Devices gain on 1 of all 4 attacks" in str(rerun)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        (["--outages", "absent.csv"], "absent.csv: no such file"),
        (["--fast", "--stages", "0"], "needs --stages"),
    ],
)
def test_a_bad_list_or_nothing_to_stop_is_refused_at_once(options, says, tmp_path, capsys):
    assert main(["study", "six", *options, "--out", str(tmp_path / "out")]) == 2
    assert says in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_study_with_hours_is_in_money_and_reruns_without_its_inputs(tmp_path, browser):
    grid, hours = random_year(2, 30)
    inputs, out = tmp_path / "inputs", tmp_path / "out"
    gt.save_case(grid, inputs)
    hours.load_mw.to_csv(inputs / "load.csv", sep=";", decimal=",")
    hours.renewable_mw.to_csv(inputs / "renewables.csv", index=False)
    options = "-k 1 --stages 0 --device-range 0.5 1.5 --lost-load 3000 --life 10 --interest 0"
    others = ["--sites", "1 2 3 4 5", "--hours", str(inputs), "--out", str(out)]
    assert main(["study", str(inputs), *options.split(), *others]) == 0

    terms = {"lost_load_per_mwh": 3000, "life_years": 10, "interest": 0, "lines": range(1, 6), "top": 3}
    expected = gt.appraise(grid, hours, gt.Threat(1), gt.Devices(1, 0.5, 1.5), **terms)
    saved = pd.read_csv(out / "remedies.csv")
    assert saved.break_even.tolist() == pytest.approx(expected.break_even.tolist())
    made = pd.read_csv(out / "record.csv", index_col="name").value
    assert made["hours: load.csv"] == hashlib.sha256((inputs / "load.csv").read_bytes()).hexdigest()
    assert made["gridtweak"] == metadata.version("gridtweak") and made["high"] == "1.5"

    tab = browser.new_page(viewport={"width": 1366, "height": 900})
    tab.goto((out / "index.html").as_uri())
    doubts = tab.get_by_text("Not proven, or left out.").locator("..").bounding_box()
    assert doubts["y"] + doubts["height"] < 900
    verdict = tab.get_by_text("Best of the four").inner_text()
    assert f"line {expected.line[0]} " in verdict

    shutil.rmtree(inputs)
    copy = shutil.move(out, tmp_path / "moved")
    rerun = papermill.execute_notebook(copy / "study.ipynb", tmp_path / "again.ipynb", cwd=copy)
    assert verdict in str(rerun)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("--hours rts_gmlc", "no such bus"),
        ("--sites 99", "--sites"),
        ("--device-range 1.1 2", "low ≤ 1"),
        ("--lost-load 0", "above 0"),
        ("--interest 7", "0.07"),
    ],
)
def test_bad_terms_are_refused_at_once(options, says, tmp_path, capsys):
    assert main(["study", "six", *options.split(), "--out", str(tmp_path / "out")]) == 2
    assert says in capsys.readouterr().err
