"""Lists, polls and streams jobs of kinds that this client does not know."""

import json
import sys

from simselect_client import Client

url, *ids = sys.argv[1:]
with Client(url) as client:
    listed = {status.id: status for status in client.jobs()}
    found = []
    for id in ids:
        *_, streamed = client.stream(id)
        for status in (listed[id], client.status(id), client.wait(id), streamed):
            status.summary()
            found.append([status.state, status.result, status.reason])
print(json.dumps(found))
