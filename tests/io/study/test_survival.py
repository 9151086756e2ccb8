import pytest

from tests.io.small import text


@pytest.fixture
def outcome(read):
    def outcome(yes, no, event="status", name="status", **options):
        statuses = [yes, no, "NA", yes]
        rows = [[f"s{n}", 2 * n, each, n] for n, each in enumerate(statuses)]
        content = text([["id", "months", name, "g"], *rows])
        return read(content, **{"target": "months", "event": event} | options)

    return outcome


@pytest.mark.parametrize(
    ("yes", "no", "event"),
    [
        ("1", "0", "status"),
        ("1.0", "0.0", "Status"),
        ("TRUE", "False", "status"),
        ("1:DECEASED", "0:LIVING", "status"),
        ("1:Recurred/Progressed", "0:DiseaseFree", "status"),
        ("Dead", "Alive", "status"),
        ("event", "censored", "status"),
        ("2", "1", "status=2"),
        ("0", "1", "status=0"),
        ("Relapse", "none", "status = relapse"),
    ],
)
def test_the_outcome_is_the_event_and_then_the_time(outcome, yes, no, event):
    data = outcome(yes, no, event)
    assert data.y.dtype == [("status", bool), ("months", float)]
    assert data.y.tolist() == [(True, 0), (False, 2), (True, 6)]
    assert list(data.X) == ["g"]
    assert "without a value for 'status': 's2'" in data.notes[0]


@pytest.mark.parametrize(("value", "first"), [("", True), ("=0", False)])
def test_the_name_may_hold_an_equals_sign(outcome, value, first):
    name = "status (1=dead)"
    assert outcome("1", "0", name + value, name).y[name][0] == first


@pytest.mark.parametrize("name", ["OS_CNSR", "PFSCNSR", "censored", "is Censoring"])
@pytest.mark.parametrize("flags", [("0", "1"), ("FALSE", "TRUE")])
def test_a_flag_of_censoring_needs_its_event_named(read, name, flags):
    rows = (f"{t}.5,{flags[t == 2]},{t % 3}\n" for t in range(1, 6))
    content = f"time,{name},g\n" + "".join(rows)
    with pytest.raises(ValueError, match=f"event='{name}={flags[0]}'"):
        read(content, "time", event=name)
    assert read(content, "time", event=f"{name}={flags[0]}").y[name].sum() == 4
    unflagged = content.replace(name, "uncensored")
    assert read(unflagged, "time", event="uncensored").y["uncensored"].sum() == 1


def test_a_column_named_cens_is_doubted(outcome):
    assert "say event='cens=0'" in outcome("1", "0", "cens", "cens").notes[1]


@pytest.mark.parametrize(
    ("yes", "no", "options", "message"),
    [
        ("2", "1", {}, "'1', '2'. Say it as NAME=VALUE, such as event='status=2'"),
        ("yes", "no", {}, "NAME=VALUE"),
        ("dead", "lost", {}, "NAME=VALUE"),
        ("1", "0", {"event": "status=dead"}, "no sample has 'dead'"),
        ("1", "0", {"event": "state=1"}, "named 'state'. Near matches: 'status'"),
        ("1", "0", {"event": "="}, "must be a NAME"),
        ("1", "0", {"target": "id"}, "the target is the time"),
        ("1", "0", {"target": None}, "needs one target"),
        ("1", "0", {"target_type": "categorical"}, "cannot be classes"),
    ],
)
def test_an_unclear_outcome_is_refused(outcome, yes, no, options, message):
    with pytest.raises(ValueError, match=message):
        outcome(yes, no, **options)
