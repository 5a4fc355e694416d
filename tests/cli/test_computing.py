import json
import re
import resource
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc.cli.main import main

RUN = {"version", "kernel", "arithmetic", "threads", "shards", "seconds", "resumed", "checks"} | {
    "peak_memory_bytes",
    "peak_disk_bytes",
    "bytes_written",
}


def counts_in(done):
    return tuple(map(int, json.loads(done.stdout)["results"][-1]["coefficients"]))


def test_probability_as_json(run_ooc):
    done = run_ooc("probability 2 -p 1/2 -p 1 --all-heights --json")
    document = json.loads(done.stdout)
    assert (document["format"], document["width"], set(document["run"]), done.stderr) == (1, 2, RUN, "")
    found = [(r["height"], r["p"], Fraction(r["value"])) for r in document["results"]]
    assert found == [(1, "0.5", Fraction(3, 4)), (2, "0.5", Fraction(7, 16)), (1, "1", 1), (2, "1", 1)]


@pytest.mark.parametrize(
    ("words", "width", "ps"),
    [
        ("2 -p 0:0.3:0.1", 2, "0 0.1 0.2 0.3"),
        ("2 -p 1:0:-0.4 1/3:2/3:1/3", 2, "1 0.6 0.2 1/3 2/3"),
        ("2 -p 0.1,0.2 -p 0,0.5,1", 2, "0.1 0.2 0 0.5 1"),
        ("2 -p 0.1, 0.2 1", 2, "0.1 0.2 1"),
        ("-p 0.1 0.2 3", 3, "0.1 0.2"),
        ("-p 0 1", 1, "0"),
        ("-p 0.5 3 -p 0 1", 3, "0.5 0 1"),
        ("-p 0.5 1 -p 1", 1, "0.5 1"),
        ("-p 0.5 3 --height 2", 3, "0.5"),
        ("-p 0.5 --height 2 3", 3, "0.5"),
        ("--from f.csv -p 0.5 1", 2, "0.5 1"),
        ("--from f.csv -p 0.5 2", 2, "0.5"),
    ],
)
def test_several_p_and_the_place_of_n(words, width, ps, capfd, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    Path("f.csv").write_text("width,height,k,count\n2,1,0,0\n2,1,1,2\n2,1,2,1\n")
    assert main(["probability", *words.split(), "--json"]) == 0
    document = json.loads(capfd.readouterr().out)
    assert (document["width"], [row["p"] for row in document["results"]]) == (width, ps.split())


def test_a_polynomial_is_saved_verified_and_evaluated(run_ooc, brute_force):
    assert counts_in(run_ooc("polynomial 4 --all-heights --output f.csv --json")) == brute_force(4, 4)
    assert run_ooc("verify f.csv --recompute").stdout.count("fresh-prime") == 4
    (result,) = json.loads(run_ooc("probability --from f.csv --height 3 -p 1/3 --digits 60 --json").stdout)[
        "results"
    ]
    truth = sum(Fraction(a * 2 ** (12 - k), 3**12) for k, a in enumerate(brute_force(4, 3)))
    assert abs(Fraction(result["value"]) - truth) <= Fraction(result["error_bound"]) <= Fraction(1, 10**60)


def test_verify_sees_a_wrong_count(run_ooc, published_coefficients):
    def save(changes):
        rows = [f"9,9,{k},{a + changes.get(k, 0)}\n" for k, a in enumerate(published_coefficients[9, 9])]
        Path("f.csv").write_text("width,height,k,count\n" + "".join(rows))

    save({40: 1})
    assert "parity" in run_ooc("verify f.csv", expect=1).stderr
    save({40: 1, 41: 1})  # the identities cannot see this one
    assert ooc.verify("f.csv").results[0].height == 9
    assert "disagrees" in run_ooc("verify f.csv --recompute", expect=1).stderr
    assert not ooc.status()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("probability 23 -p 1.5", "between 0 and 1"),
        ("probability 23 -p -1e-3", "between 0 and 1"),
        ("probability 23 -p half", "'half'"),
        ("probability 23", "-p"),
        ("probability 23 -p 0,59", "decimal '0.59' or the list of '0' and '59'"),
        ("probability 23 -p 0,1", "decimal '0.1' or the list of '0' and '1'"),
        ("probability 23 -p 0.1,,0.2", "''"),
        ("probability 23 -p 0:1", "START:END:STEP"),
        ("probability 23 -p 0:0.1:1", "does not lead"),
        ("probability 23 -p 0:1:0", "does not lead"),
        ("probability 23 -p 0:1:1e-30", "at most 100000"),
        ("probability 23 -p 0.5 8", "between 0 and 1"),
        ("probability -p 0.1 0.2", "width"),
        ("probability 23 -p 0.5 --exact --digits 5", "--digits"),
        ("probability 23 -p 1e-4000 --exact", "fewer digits"),
        ("polynomial 23 --formula maple", "'maple'"),
        ("polynomial 23 --formula latex --totals", "--totals"),
        ("polynomial 23 --formula latex --output f.csv", "format"),
        ("polynomial 23 --totals --height 1000", "sites"),
        ("threshold", "--from"),
        ("threshold 23 --estimator median", "'median'"),
        ("threshold 1 --estimator p_cell", "2 or more"),
        ("probability -p 0.5", "width"),
        ("probability 0 -p 0.5", "width"),
        ("probability 31 -p 0.5", "width"),
        ("probability 2.5 -p 0.5", "2.5"),
        ("probability 23 -p 0.5 --height 1000001", "height"),
        ("probability 23 -p 0.5 --digits 43", "--digits"),
        ("probability 23 -p 0.5 --memory 512", "unit"),
        ("probability 23 -p 0.5 --memory 50M", "needs --memory"),
        ("probability 18 -p 0.5 --shards 4 --max-disk 1M", "--max-disk"),
        ("probability 23 -p 0.5 --threads 0", "--threads"),
        ("probability 23 -p 0.5 --time-limit 10", "--time-limit"),
        ("probability 23 -p 0.5 --output r.b", "format"),
        ("probability --from absent.json -p 0.5", "absent.json"),
        ("polynomial 23 --output absent/f.json", "output file"),
        ("polynomial 23 --output folder.json", "output file"),
        ("polynomial 23 --output f.xlsx", "format"),
        ("polynomial 23 --scratch file/below", "scratch folder"),
        ("polynomial 23 --part 4/3", "--part"),
        ("polynomial 23 --height 1000", "sites"),
        ("polynomial 2 --height 10000 --all-heights --memory 1G", "needs --memory"),
        ("verify file", "file"),
        ("status file", "not a folder"),
        ("percolate", "percolate"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(arguments, cause, capfd, monkeypatch, tmp_path):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    Path("file").touch()
    Path("folder.json").mkdir()
    assert main(arguments.split()) == 2
    out, err = capfd.readouterr()
    assert out == "" and err.count("\n") == 1 and cause in err
    assert len(list(tmp_path.iterdir())) == 2


def test_the_budget_that_a_refusal_names_will_do(run_ooc):
    refusal = run_ooc("polynomial 6 --height 40 --all-heights --memory 20M", expect=2).stderr
    budget = re.search(r"--memory ([\d.]+)M", refusal)[1]
    done = run_ooc(f"polynomial 6 --height 40 --all-heights --memory {budget}M --json")
    assert json.loads(done.stdout)["run"]["peak_memory_bytes"] <= float(budget) * 2**20


def test_a_dry_run_answers_for_a_job_that_does_not_fit(run_ooc, tmp_path):
    forecast = json.loads(run_ooc("polynomial 30 --memory 100M --dry-run --json").stdout)
    assert forecast["fits"] is False and forecast["minimum_memory_bytes"] > 100 << 20
    assert all(
        forecast[key] > 0 for key in ("peak_memory_bytes", "peak_disk_bytes", "bytes_written", "seconds")
    )
    assert re.search(r"fits +yes", run_ooc("probability 12 -p 0.5 --dry-run").stdout)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("folders", ["aaa", "abc"], ids=["in one folder", "copied together"])
def test_three_parts_at_once_join(folders, start_ooc, run_ooc, published_coefficients):
    parts = [
        start_ooc(f"polynomial 10 --part {i + 1}/3 --scratch {folders[i]} --threads 1") for i in range(3)
    ]
    assert [(part.communicate()[0], part.returncode) for part in parts] == [("", 0)] * 3
    for folder in set(folders):
        shutil.copytree(folder, "scratch", dirs_exist_ok=True)
    assert [job.sweeps_done - job.sweeps for job in ooc.status()] == [-3]  # the random spares
    assert counts_in(run_ooc("polynomial 10 --json")) == published_coefficients[10, 10]


def test_64_descriptors_are_enough(run_ooc):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))

    for part in range(1, 41):  # 80 ledger files
        ooc.probability(12, [0.5, 0.6], height=4, part=f"{part + 1}/41")
    done = run_ooc("probability 12 -p 0.5 -p 0.6 --height 4 --shards 64 --json", preexec_fn=limit)
    values = [result["value"] for result in json.loads(done.stdout)["results"]]
    assert values == [str(result.value) for result in ooc.probability(12, [0.5, 0.6], height=4).results]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_keeps_the_work_and_a_full_log_does_no_harm(run_ooc, brute_force):
    with Path("/dev/full").open("w") as full:
        assert "standard output" in run_ooc("polynomial 4", expect=75, stdout=full).stderr
        assert ooc.status()[0].sweeps_done == 18
        assert counts_in(run_ooc("polynomial 4 --json", stderr=full)) == brute_force(4, 4)


def test_a_size_that_is_left_out_gets_a_warning(run_ooc):
    done = run_ooc("threshold 1-2 --sides helix --event wrap --estimator p_mean")
    assert "no estimator for n = 1" in done.stderr
