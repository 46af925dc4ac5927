"""Conditions from columns, responses and behavioural tables; and rest."""

import numpy as np
import pandas as pd
import pytest

from flipmark import InputError
from flipmark.analysis import analyze
from flipmark.analysis.studies.recipe import recipe_results
from tests.support.recipes import save, write_oddball

# Onset, label. The first press answers nothing, and the one at 6.05 s comes too soon.
EVENTS = [
    *((0.5, "key/1"), (2.0, "go"), (2.4, "key/1"), (2.6, "key/2"), (4.0, "stop")),
    *((6.0, "go"), (6.05, "key/2"), (6.5, "key/1"), (8.0, "go"), (8.7, "key/2")),
    *((10.0, "stop"), (10.3, "key/1"), (12.0, "go")),
]
RESPONSES = {
    "labels": ["key"],
    "within": ["200 ms", "1 s"],
    "correct": {"go": "key/1", "stop": "none"},
}
TABLE = """\
trigger,word,size,RT,acc
1,007,2,400,1
2,b,"4",,1
1,c,6,500,1
1,d,8,700,0
2,e,1,0,0
1,f,3,,0
"""


def noise(seconds, channels=2):
    return np.random.default_rng(0).normal(0, 5, (channels, 250 * seconds))


@pytest.fixture
def task(tmp_path):
    return save(
        tmp_path / "sub-01/task_raw.fif", noise(14), ["Cz", "Pz"], *zip(*EVENTS, strict=True)
    )


def onsets_of(path, condition, **recipe):
    results = recipe_results(path, conditions={"x": condition}, **{"responses": RESPONSES} | recipe)
    return results.trials["onset"][results.members["x"]].tolist()


@pytest.mark.parametrize(
    ("condition", "onsets_s"),
    [
        ("go", [2, 6, 8, 12]),
        ({"Label": "GO "}, [2, 6, 8, 12]),
        ({"label": ["go", "stop"], "correct": True}, [2, 4, 6]),
        ({"correct": "no"}, [8, 10, 12]),
        ({"response": "none"}, [4, 12]),
        ({"response": ["key/2", None]}, [4, 8, 12]),
        ({"reaction_s": {"from": "400 ms", "below": 0.7}}, [2, 6]),
        ({"reaction_s": {"above": "400 ms", "to": "0.7 s"}}, [6, 8]),
        ({"previous": {"label": "stop"}}, [6, 12]),
        ({"label": "go", "previous": {"correct": False}}, [12]),
        ({"previous": {"response": "none"}}, [6]),
        ({"participant": 1, "file": "task_raw.fif", "onset": {"below": 5}}, [2, 4]),
    ],
)
def test_a_condition_takes_its_trials(task, condition, onsets_s):
    assert onsets_of(task, condition) == onsets_s


def test_behaviour_is_measured_and_a_response_lock_leaves_out_trials_without_one(task):
    measures = {
        kind: {"of": "go", "kind": kind}
        for kind in ("reaction-time", "mean-reaction-time", "accuracy")
    }
    measures["wave"] = {"of": "press", "kind": "mean", "channels": "Cz", "window": [0, "100 ms"]}
    conditions = {"go": "go", "press": {"label": "go", "lock": "response"}}
    results = recipe_results(
        task, responses=RESPONSES, conditions=conditions, measures=measures, reject="1 uV"
    )
    found = {name: (each.value, each.trials) for name, each in results.measurements.items()}
    assert found["reaction-time"] == pytest.approx((500, 3))
    assert found["mean-reaction-time"] == pytest.approx((1600 / 3, 3))
    assert found["accuracy"] == (50, 4)
    assert results.measurements["wave"].warnings == ["No trial of 'press' is left."]
    assert results.counts[["selected", "no response", "amplitude"]].to_numpy().tolist() == [
        [4, 1, 3]
    ]
    assert results.unused_responses == 3


@pytest.mark.slow
def test_a_condition_without_trials_is_named_and_the_others_are_measured(task, tmp_path, undrawn):
    mean = {"kind": "mean", "channels": "Cz", "window": [0, "100 ms"]}
    conditions = {"go": "go", "late": {"reaction_s": {"above": "900 ms"}}}
    measures = {name: mean | {"of": name} for name in ("late", "go")}
    results = analyze(
        task, tmp_path / "out", responses=RESPONSES, conditions=conditions, measures=measures
    )
    assert "No trial belongs to the condition 'late'." in results["warnings"]
    assert results["measurements"]["late"] == {
        "value": None,
        "unit": "µV",
        "sme": None,
        "trials": 0,
    }
    assert results["measurements"]["go"]["trials"] == 4


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_table_is_joined_row_by_row(task, tmp_path, separator):
    (tmp_path / "log.csv").write_text(TABLE.replace(",", separator), encoding="utf-8-sig")
    behaviour = {
        "table": tmp_path / "log.csv",
        "labels": "go,stop",
        "reaction_ms": "rt",
        "correct": "acc",
    }
    recipe = {"behaviour": behaviour, "responses": None}
    assert onsets_of(task, {"size": {"from": 3, "to": 6}, "correct": True}, **recipe) == [4, 6]
    assert onsets_of(task, {"word": "007"}, **recipe) == [2]
    assert onsets_of(task, {"reaction_s": {"below": "600 ms"}}, **recipe) == [2, 6]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (TABLE.rsplit("1,f", 1)[0], {}, "5 rows for the 6 events"),
        (TABLE.replace("2,b", "1,b").replace("1,c", "2,c"), {}, "line 3: the trigger is '1'"),
        (TABLE, {"match": "triger"}, "Did you mean 'trigger'"),
        (TABLE, {"reaction_s": "RT"}, "'reaction_ms'"),
        ("t\n10\n12\n14\n17\n19\n21\n", {"onsets": "t"}, "line 5: the trial comes 3.000 s"),
    ],
)
def test_a_table_that_does_not_match_is_refused(task, tmp_path, text, keys, message):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        onsets_of(task, "go", behaviour={"table": tmp_path / "log.csv"} | keys)


def test_a_table_that_cannot_be_checked_says_so_and_hides_no_column(task, tmp_path):
    (tmp_path / "log.csv").write_text("onset\n" + "\n".join("abcdef"))
    results = recipe_results(task, responses=RESPONSES, behaviour=str(tmp_path / "log.csv"))
    assert "no column shows that they are in the same order" in results.warnings[0]
    assert results.trials[["onset", "user_onset"]].iloc[0].tolist() == [2, "a"]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["logs", "logs/all.csv"])
def test_each_participant_gets_their_own_rows_and_an_edit_is_seen(tmp_path, undrawn, source):
    (tmp_path / "logs").mkdir()
    (tmp_path / "r.yaml").write_text(
        f"version: 1\nbehaviour: {source}\nmeasures: {{RT: {{of: b, kind: reaction-time}}}}"
    )
    for who in (1, 2):
        write_oddball(tmp_path / f"study/sub-0{who}/eeg_raw.fif", who, trials=6)
    for step_s in (0.2, 0.3):
        tables = {
            f"{who}_task.csv": pd.DataFrame(
                {"participant": who, "label": [*"ababab"], "reaction_s": who * step_s}
            )
            for who in (1, 2)
        }
        for name, table in (
            tables if source == "logs" else {"all.csv": pd.concat(tables.values())}
        ).items():
            table.to_csv(tmp_path / "logs" / name, index=False)
        analyze(tmp_path / "study", tmp_path / "out", settings=tmp_path / "r.yaml")
        found_ms = pd.read_csv(tmp_path / "out/measurements.csv")["value"]
        assert found_ms.tolist() == pytest.approx([1e3 * step_s, 2e3 * step_s])


def test_files_of_rest_can_be_conditions(tmp_path):
    for name, size_uv in ("open", 2), ("closed", 10):
        uv = noise(20) / 5 + size_uv * np.sin(2 * np.pi * 10 * np.arange(5000) / 250)
        save(tmp_path / f"{name}_raw.fif", uv, ["Oz", "Fz"])
    alpha = {"of": "rise", "kind": "power", "band": ["8 Hz", "13 Hz"], "channels": "Oz"}
    results = recipe_results(
        tmp_path,
        conditions={name: {"file": f"{name}_raw.fif"} for name in ("open", "closed")},
        contrasts={"rise": {"closed": 1, "open": -1}},
        measures={"alpha": alpha},
    )
    assert results.measurements["alpha"].value == pytest.approx(50 - 2, abs=1)
