"""The tutorial is true."""

from deckung.pipeline import RunResult
from support.tutorial import follow


def test_each_command_succeeds_and_prints_what_the_page_shows(tmp_path):
    done = follow(tmp_path)
    assert [command.split()[1] for command, *_ in done] == ["inspect", "run", "explain", "run", "verify"]
    for command, code, printed, shown in done:
        assert code == 0, command
        assert shown in (None, printed), command
    movement = RunResult(tmp_path / "runs" / "2027-12-31").report("movement").filter(product="KLV")
    policies = dict(movement.select("step", "policies").rows())
    assert (policies["exits"], policies["new_business"], policies["altered_policies"]) == (2, 1, 1)
