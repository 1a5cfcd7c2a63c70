"""Simulators' names and URLs, when several tokens want them."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from simselect.store.errors import Taken
from simselect.store.records import SimulatorRow
from simselect.store.simulators import SimulatorStore

TOKENS = [f"team-{number}" for number in range(6)]


@pytest.mark.parametrize("shared", ["name", "id"])
def test_of_several_tokens_at_once_one_gets_it_and_the_others_leave_nothing(database, shared):
    store = SimulatorStore(database)

    def put(token, **fields):
        fields = {"id": token, "name": token} | fields
        try:
            store.put_own(SimulatorRow(fields["id"], "{}", json.dumps(fields), token), TOKENS)
        except Taken:
            return None
        return token

    with ThreadPoolExecutor(6) as threads:
        [winner] = filter(None, threads.map(lambda token: put(token, **{shared: "one"}), TOKENS))
    assert [row.registered_by for row in store.all()] == [winner]
    assert all(put(winner, name=token) for token in TOKENS)
