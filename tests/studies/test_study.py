import pickle

import pytest

import gridtweak as gt
from gridtweak.formats.tables import as_csv
from gridtweak.search.anytime import WorstCaseSearch
from plain import make_grid


def test_the_tables_are_the_verbs_answers():
    threat, devices = gt.Threat(2, 1), gt.Devices(1)
    found = gt.study(gt.load_case("six"), threat, devices)
    grid = gt.dispatch(gt.load_case("six"), max_loading=0.9)
    assert found.grid == grid and found.defended == gt.worst_case(grid, threat, devices)
    assert found.worst_case.attack == gt.worst_case(grid, threat).attack == found.worst_attacks.attack[0]
    assert found.worst_attacks.attack.equals(gt.worst_attacks(grid, threat, top=None).attack)
    assert set(found.gains.attack) == set(gt.efficacy(grid, threat, devices).attack) != set()
    assert found.placements.lines.equals(gt.place(grid, threat, devices, top=None).lines)
    assert found.line_counts.attacked.sum() == found.worst_attacks.attack.map(len).sum()
    assert "'" not in as_csv(found.line_counts)  # bus numbers stay numbers
    assert list(found) == ["buses", "lines", "worst_attacks", "line_counts", "gains", "placements"]
    assert all(found[name].attrs["proven"] for name in ("worst_attacks", "gains", "placements"))
    assert "<th>gains</th>" in found._repr_html_() and pickle.loads(pickle.dumps(found)) == found


def test_a_short_list_or_a_short_time_proves_no_gain(rts):
    found = gt.study(rts, gt.Threat(2), gt.Devices(1), worst=3)
    assert len(found.worst_attacks) == 3 and found.worst_case.proven and not found.gains.attrs["proven"]
    found = gt.study(rts, gt.Threat(3), gt.Devices(1), time_limit_s=0)
    assert not found.worst_case.proven and not found.placements.attrs["proven"]


def test_a_radial_grid_reports_what_the_islanding_rule_hides():
    found = gt.study(make_grid([(0, 50), (30, 0)], [(1, 2, 0.1, 60)]), gt.Threat(1, 1), gt.Devices(1))
    assert (found.worst_case.shed_mw, found.worst_case.excluded, found.split.shed_mw) == (0, 1, 30)


def test_with_no_stages_no_dispatch_is_needed():
    short = make_grid([(0, 50), (30, 0)], [(1, 2, 0.1, 20)])
    assert "No dispatch" in gt.study(short, gt.Threat(0), gt.Devices(1)).notes[0]
    with pytest.raises(gt.InputError, match="set stages to 0"):
        gt.study(short, gt.Threat(0, 1), gt.Devices(1))


def test_a_search_that_runs_out_of_time_is_not_credited_to_the_devices(rts, monkeypatch):
    monkeypatch.setattr(WorstCaseSearch, "run", lambda search, share: search.incumbent)
    found = gt.study(rts, gt.Threat(2), gt.Devices(1), time_limit_s=600)
    assert [found.defended.shed_mw, found.worst_case.shed_mw] == pytest.approx([194, 194])


def test_harm_is_counted_from_what_the_intact_grid_sheds():
    grid = gt.load_case("six").scale_load(2)
    found, intact_mw = gt.study(grid, gt.Threat(1), gt.Devices(1)), gt.respond(grid, []).shed_mw
    worse = gt.worst_attacks(grid, gt.Threat(1), top=None).query("shed_mw > @intact_mw + 1e-4")
    assert found.intact_shed_mw == pytest.approx(intact_mw) and intact_mw > 1
    assert found.worst_attacks.attack.tolist() == worse.attack.tolist() != []
    assert found.worst_attacks.harm_mw.tolist() == pytest.approx((worse.shed_mw - intact_mw).tolist())
    assert found.worst_case.shed_mw == pytest.approx(worse.shed_mw.max()) and found.gains.attrs["proven"]
