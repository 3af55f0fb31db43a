import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PROJECT

from vcpop import InputError
from vcpop.campaign.config import load_campaign
from vcpop.campaign.values import parse_values
from vcpop.models import PARAMETERS

CAMPAIGN = """max-time = 50
tol = 1e-3
[[points]]
method = ["rs", "1rsb"]
c = "1:2:0.5"
[[points]]
method = "exact"
c = [1, "2,3"]
n = 10
[slurm]
time = "1-01:00:30"
"""


@given(st.integers(0, 50), st.integers(1, 30), st.integers(0, 20))
def test_a_range_holds_both_ends_as_they_are_typed(start, step, count):
    typed = [f"{(start + k * step) / 100:.2f}" for k in range(count + 1)]
    notes = []
    values = parse_values(PARAMETERS["c"], f"{typed[0]}:{typed[-1]}:{step / 100}", notes)
    assert values == [float(text) for text in typed] and not notes


@pytest.mark.parametrize(
    "text", ["5:1:1", "1:2:0", "1:2", "nan", "1,,2", "", "0:1:1e-9", "1e999", []]
)
def test_bad_values(text):
    with pytest.raises(InputError, match=r"^c"):
        parse_values(PARAMETERS["c"], text, [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_campaign_in_any_encoding(tmp_path, encoding):
    (tmp_path / "c.toml").write_text(CAMPAIGN, encoding, newline="\r\n")
    campaign = load_campaign(tmp_path / "c.toml")
    found = [(point.method, point.c, point.tol) for point in campaign.points]
    cavity = [(method, c, 1e-3) for method in ("rs", "1rsb") for c in (1, 1.5, 2)]
    assert found == cavity + [("exact", c, None) for c in (1, 2, 3)]
    assert campaign.slurm["time"] == 1501


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tol =", "toll =", "unknown key 'toll'.*did you mean 'tol'"),
        ('time = "1', 'partion = "1', "did you mean 'partition'"),
        ("n = 10", "n = 10\ny = 3", "not an option of exact"),
        ("n = 10", "n = true", "not a number"),
        ('"exact"', '"exakt"', "method must be"),
        ("n = 10", "n = ", "line 9"),
        ("tol =", "format-version = 8\ntol =", "newer"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    (tmp_path / "c.toml").write_text(CAMPAIGN.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_campaign(tmp_path / "c.toml")


@pytest.mark.parametrize(
    "path", sorted((PROJECT / "configs").rglob("*.toml")), ids=lambda p: p.name
)
def test_the_shipped_campaigns_load(path):
    assert load_campaign(path).points


@pytest.mark.parametrize(("text", "warned"), [("3,5", 1), ("0,50", 1), ("50,100", 0), ("20,25", 0)])
def test_only_a_likely_decimal_comma_is_warned_of(text, warned):
    notes = []
    assert len(parse_values(PARAMETERS["c"], text, notes)) == 2 and len(notes) == warned


@pytest.mark.parametrize("key", ["partition", "account", "qos", "constraint"])
def test_a_slurm_value_cannot_add_a_line_to_the_script(tmp_path, key):
    (tmp_path / "c.toml").write_text(f'method = "rs"\nc = 1\n[slurm]\n{key} = "a\\necho b"')
    with pytest.raises(InputError, match=f"{key} must be one line"):
        load_campaign(tmp_path / "c.toml")
