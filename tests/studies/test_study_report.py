import csv
import json
import math
import shutil

import numpy
import pandas
import pytest

from cpmp_models import Bay, InputError, check_plan, solve
from cpmp_models.studies import load_results, report_study, run_study, store
from cpmp_models.studies.definition import read_study
from cpmp_models.studies.report.tables import Column, Table
from cpmp_models.studies.results import read_results
from support import ROOT, cpmp

stats = pytest.importorskip("scipy.stats")
pytest.importorskip("matplotlib")

SAMPLE = ROOT / "tests/data/study-format-1"
HOSTILE = '=1+1 <img src=x onerror="document.title=1"> | $a_b$ & 5% \\input'


def planned(moves, bound=0, seconds=1.0):
    status = "optimal" if moves == bound else "feasible"
    run = {"status": status, "moves": moves, "bound": bound, "seconds": seconds}
    return run | {"plan": [[0, 1]] * moves, "trace": [[seconds, moves, bound]]}


def stored(folder, runs_by_label, optima=()):
    """A study with a time limit of 10 s, stored with these runs. None is a run not made."""
    count = len(next(iter(runs_by_label.values())))
    optima = dict(enumerate(optima))
    lines = [{"stacks": [[n]], "height": 1, "optimum": optima.get(n)} for n in range(count)]
    (folder / "bays.jsonl").write_text("\n".join(map(json.dumps, lines)))
    methods = [
        {"label": label, "method": "fbh", "grace": number}
        for number, label in enumerate(runs_by_label, 1)
    ]
    study = read_study({"bays": {"files": str(folder / "bays.jsonl")}, "methods": methods})
    by_bay = (run for runs in zip(*runs_by_label.values(), strict=True) for run in runs)
    with store.appending(folder) as append:
        store.write_manifest(folder, study)
        for key, run in zip(study.trials(), by_bay, strict=True):
            if run:
                append({"key": key, **run})
    return folder


def table(folder, name):
    return pandas.read_csv(folder / f"tables/{name}.csv")


def test_the_stored_sample_still_loads_and_reports(tmp_path):
    results = load_results(SAMPLE, plans=True)
    assert list(results["status"]) == [
        *("optimal", "feasible"),
        *("optimal", "crashed"),
        *("infeasible", "infeasible"),
    ]
    check_plan(Bay([[4, 6], [5], [3, 1, 2]], 3), results["plan"][0])
    assert list(results["verified"][:2]) == [True, False]
    assert "unverified" in report_study(SAMPLE, tmp_path).page.read_text()
    assert len(pandas.read_csv(tmp_path / "runs.csv")) == 6


def test_time_outs_and_failures_are_counted_and_charged(tmp_path):
    timed_out = {"status": "unknown", "bound": 9, "seconds": 10.0, "trace": [[1, None, 9]]}
    runs = {
        "exact": [planned(4, 4, 3), timed_out, {"status": "crashed", "seconds": 0.1}, None],
        "quick": [planned(5), planned(12, 8), planned(22, 15), planned(1, 1)],
    }
    report = report_study(stored(tmp_path, runs, [None, None, 20]), shift=1)
    exact, quick = table(tmp_path, "summary").itertuples()
    counts = (exact.optimal, exact.unknown, exact.timed_out, exact.failed, exact.not_run)
    assert (exact.runs, counts) == (4, (1, 1, 1, 1, 1))
    assert exact.sgm_seconds == pytest.approx((4 * 11 * 11) ** (1 / 3) - 1)
    assert (exact.mean_moves, quick.mean_moves, quick.common_moves) == (4, 10, 5)
    assert quick.gap_percent == pytest.approx(100 * (1 / 4 + 3 / 9 + 2 / 20 + 0) / 4)
    (moves,) = table(tmp_path, "moves").itertuples()
    assert (moves.better, moves.worse, moves.only_method, moves.pairs) == (2, 1, 2, 1)
    assert list(table(tmp_path, "failures")["status"]) == ["crashed"]
    assert report.contradictions == 0


def test_curves_are_means_over_all_runs(tmp_path):
    from cpmp_models.studies.report import plots, summary

    improving = planned(10, 10, 4) | {"trace": [[0.5, None, 5], [2, 15, 5], [4, 10, 10]]}
    runs = {"a": [improving, {"status": "hung", "seconds": 30}, planned(12, 6, 2)]}
    measured = summary.measured(read_results(stored(tmp_path, runs, [10, 10, 10])))
    curves = plots.curves(measured, numpy.array([0.1, 1, 3, 5]))
    assert 3 * curves.proved == pytest.approx([0, 0, 0, 100])
    assert 3 * curves.plan_gap == pytest.approx([300, 300, 170, 120])
    assert 3 * curves.bound_gap == pytest.approx([300, 250, 190, 140])


def test_paired_comparisons_agree_with_scipy(tmp_path):
    base = [20 + n % 7 for n in range(20)]
    good = [moves - n % 4 for n, moves in enumerate(base)]
    runs = {
        "good": [planned(moves, seconds=2 + n / 10) for n, moves in enumerate(good)],
        "base": [planned(moves, seconds=1 + n / 50) for n, moves in enumerate(base)],
        "same": [planned(moves, seconds=1 + n / 50) for n, moves in enumerate(base)],
    }
    report_study(stored(tmp_path, runs), baseline="base", shift=1)
    better, same = table(tmp_path, "moves").itertuples()
    assert (better.low, better.high) == pytest.approx(
        tuple(stats.ttest_rel(good, base).confidence_interval())
    )
    assert better.p_holm == pytest.approx(2 * stats.wilcoxon(good, base).pvalue, rel=0.01)
    assert (better.verdict, same.verdict, same.p_holm) == ("fewer moves", "not significant", 1)
    slower = next(table(tmp_path, "times").itertuples())
    ratio = math.prod((3 + n / 10) / (2 + n / 50) for n in range(20)) ** (1 / 20)
    assert (slower.estimate, slower.verdict) == (pytest.approx(ratio), "slower")
    with pytest.raises(InputError, match="unknown baseline"):
        report_study(tmp_path, baseline="bsae")


def test_a_method_that_plans_only_some_bays_gets_no_plain_verdict(tmp_path):
    no_plan = {"status": "unknown", "bound": 1, "seconds": 10.0}
    runs = {"base": [planned(9)] * 20, "picky": [planned(5)] * 8 + [no_plan] * 12}
    report_study(stored(tmp_path, runs))
    assert list(table(tmp_path, "moves")["verdict"]) == ["fewer moves; it has no plan for 12"]
    latex = (tmp_path / "tables/moves.tex").read_text()
    assert r"\shortstack[r]{Mean\\difference}" in latex and "& $-$4.00 &" in latex
    report_study(tmp_path, baseline="picky")
    assert list(table(tmp_path, "moves")["verdict"]) == ["more moves; picky has no plan for 12"]


def test_each_kind_of_contradiction_is_flagged(tmp_path):
    infeasible = {"status": "infeasible", "bound": 0, "seconds": 1}
    runs = {
        "wrong": [planned(8, 8), infeasible, planned(9, 7), planned(3), planned(6, 5)],
        "right": [planned(7), planned(7), planned(9), planned(9), planned(5)],
    }
    done = cpmp("study", "report", stored(tmp_path, runs, [None, None, 6, 4, 5]))
    assert done.returncode == 1 and done.stdout == (tmp_path / "tables/summary.md").read_text()
    assert table(tmp_path, "contradictions")[["label", "claim", "evidence"]].values.tolist() == [
        ["wrong", "a bound of 8", "right has a replayed plan of 7 moves"],
        ["wrong", "that there is no plan", "right has a replayed plan of 7 moves"],
        ["wrong", "a bound of 7", "the known optimum is 6"],
        ["wrong", "a replayed plan of 3 moves", "the known optimum is 4"],
    ]


@pytest.mark.parametrize("run", [None, {"status": "error", "seconds": 0.0}])
def test_a_study_with_no_result_at_all_has_a_report(tmp_path, run):
    page = report_study(stored(tmp_path, {"a": [run] * 2, "b": [run] * 2})).page.read_text()
    assert f"<b>4 runs</b> {'failed' if run else 'not made yet'}" in page


def test_a_users_text_stays_text(tmp_path):
    failure = {"status": "error", "seconds": 1, "message": HOSTILE}
    report = report_study(stored(tmp_path, {HOSTILE: [planned(3), failure], "b": [planned(4)] * 2}))
    for name in ("runs.csv", "tables/summary.csv", "tables/failures.csv"):
        with (tmp_path / name).open() as file:
            assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    assert r"\<img" in report.summary and r"\| \$a_b\$" in report.summary
    latex = (tmp_path / "tables/summary.tex").read_text()
    assert r"\$a\_b\$ \& 5\% \textbackslash{}input" in latex

    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium")
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(report.page.as_uri())
        assert page.inner_text("#failures td:last-child") == HOSTILE
        assert page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth > 0)") == [True]
        assert [url for url in requested if not url.startswith("data:")] == [report.page.as_uri()]


def test_runs_that_are_labelled_warm_and_ran_cold_are_counted_by_cause(tmp_path):
    gap = {"stacks": [[4, 6], [5], [3, 1, 2]], "height": 3}  # its optimum is above its bound
    (tmp_path / "bay.json").write_text(json.dumps(gap))
    length = solve(Bay(**gap), "fbh").move_count
    model = {"method": "cpsat", "warm_start": "fbh", "time_limit": 100}
    methods = {
        "accepted": model,
        "no_plan": model | {"warm_start": lambda bay: None},
        "too_long": model | {"horizon": 4},
        "not_passed": model | {"options": {"search": "descend"}, "horizon": 50},
        "search": model | {"method": "bnb"},
        "cold": model | {"warm_start": "none"},
        "own start": {"method": "auto"},
    }
    entries = [method | {"label": label} for label, method in methods.items()]
    run_study(
        {"bays": {"files": str(tmp_path / "bay.json")}, "methods": entries}, tmp_path, cores=1
    )
    report = report_study(tmp_path)
    counts = table(tmp_path, "warm-starts").set_index("label")
    kinds = counts.drop(columns=["runs", "mean_moves"])
    assert {label: list(row.index[row > 0]) for label, row in kinds.iterrows()} == {
        "accepted": ["given", "accepted"],
        "no_plan": ["no_plan"],
        "too_long": ["too_long"],
        "not_passed": ["not_passed"],
        "search": ["given", "accepted"],
    }
    assert list(counts["mean_moves"].dropna()) == [length] * 4
    assert report.cold_runs == 3 and "labelled warm ran cold" in report.page.read_text("utf-8")
    assert "3 runs labelled warm ran cold" in cpmp("study", "report", tmp_path).stderr


def test_a_markdown_table_keeps_its_cells_as_they_are_formatted():
    frame = pandas.DataFrame({"label": ["007", "1e3"], "mean": [2.5, None]})
    columns = (Column("label", "Method"), Column("mean", "Mean", ".2f"))

    def cells(frame):
        lines = Table("t", frame, columns).markdown().splitlines()
        return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]

    headings, rule, *rows = cells(frame)
    assert headings == ["Method", "Mean"] and rows == [["007", "2.50"], ["1e3", "\N{EN DASH}"]]
    assert [cell.endswith(":") for cell in rule] == [False, True]
    assert len(cells(frame[:0])) == 2
