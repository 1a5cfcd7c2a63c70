"""A status that a notebook or a cache kept under a release still shows its designs and charts."""

import json
import pickle

import pytest

from tests.release.records import since

PICKLES_A_STATUS = """
import json, pickle, random, sys
import simselect

def shop(params, seed):
    return {"gain": params["size"] + random.Random(f"{params} {seed}").gauss(0, 1)}

job = {
    "grid": {"size": [1, 2, 3]},
    "objective": {"output": "gain", "goal": "max", "indifference": 0.5},
    "seed": 1,
}
status = simselect.select(job, shop)
with open(sys.argv[1], "wb") as file:
    pickle.dump(status, file)
print(json.dumps({"records": status.to_records(), "charts": status._repr_html_().count("<svg")}))
"""


def without_reasons(records):
    """A reason is a sentence, which is worded anew on loading."""
    return [record | {"reason": bool(record["reason"])} for record in records]


@pytest.mark.parametrize("release", since("0.2"))
def test_a_pickled_status_shows_its_designs_and_charts(released, tmp_path):
    script = tmp_path / "pickles.py"
    script.write_text(PICKLES_A_STATUS, encoding="utf-8")
    then = json.loads(released.python(script, tmp_path / "status.pickle"))

    status = pickle.loads((tmp_path / "status.pickle").read_bytes())
    assert status.result.selected == "size=3"
    assert without_reasons(status.to_records()) == without_reasons(then["records"])
    assert status._repr_html_().count("<svg") >= then["charts"] > 0
    assert pickle.loads(pickle.dumps(status)).to_records() == status.to_records()
