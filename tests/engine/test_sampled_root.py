from types import SimpleNamespace

import pytest

from vcpop.engine import sampled_root
from vcpop.engine.draft import RowDraft
from vcpop.engine.statistics import Estimate


@pytest.mark.parametrize(("slope", "allowance"), [((5, 0), 2.5), ((-5, 3), 2), ((2, 3), 0)])
def test_a_lost_root_widens_errors_by_the_slope_and_not_by_its_noise(monkeypatch, slope, allowance):
    def measure(run, population, plan, reserve):
        draft = RowDraft()
        draft.put("entropy", 1.0, reserve)
        draft.put("energy", 1.0, 0.0)
        return draft

    monkeypatch.setattr(sampled_root, "measure", measure)
    plan = SimpleNamespace(schedule=SimpleNamespace(quantity="entropy"))
    bracket = sampled_root.Bracket(None, dict.fromkeys(["entropy", "energy"], Estimate(*slope)))
    draft = sampled_root.measure_without_root(None, None, plan, bracket, reach=0.5)
    assert draft.get("entropy").error == draft.get("energy").error == pytest.approx(allowance)
