import sys

import numpy as np

from simselect_client.kit.check import check
from simselect_client.kit.models.adapter import Model
from simselect_schemas import SimulateReply, SimulateRequest
from tests.client.servers import running
from tests.support.manual import blocks


def test_the_thirty_line_simulator_passes_the_check():
    [source] = blocks("docs/reference/protocol.md", "python")
    assert len([line for line in source.splitlines() if line]) <= 30
    with running(sys.executable, "-c", source, 0) as server:
        assert {finding.level for finding in check(server.url, {"stock": 60}).findings} == {"ok"}


def test_the_messages_are_valid():
    messages = blocks("docs/reference/protocol.md", "json")
    kinds = [SimulateRequest, SimulateReply] * 2
    for kind, message in zip(kinds, messages, strict=True):
        kind.model_validate_json(message)


def test_the_forms_of_one_model_agree():
    forms = {}
    exec(blocks("docs/models.md", "python")[0], forms)

    def profits(name, seeds, **options):
        run = Model(forms[name], **options).run({"stock": 20}, 0, 5, np.array(seeds))
        assert run.error is None
        return run.outputs["profit"].tolist()

    plain = profits("shop", [1, 2, 3, 4, 5])
    assert plain == profits("shops", [1, 2, 3, 4, 5], batched=True) == profits("Shop", range(1, 6))
    assert profits("shop_days", [1])[0] == plain[0]
