"""A program on what the Python client gained in 0.2: `asking_again.py URL JOB`.

It changes a job, reuses its replications and takes the results away. It prints what it read.
"""

import json
import sys

from simselect_client import Client


def first_line(pieces):
    return b"".join(pieces).decode("utf-8-sig").splitlines()[0]


if __name__ == "__main__":
    job = json.loads(sys.argv[2])
    with Client(sys.argv[1]) as client:
        first = client.wait(client.submit(job | {"constraints": []}).id)
        again = client.job(first.id) | {"constraints": job["constraints"]}
        preview = client.validate(again | {"based_on": first.id})
        second = client.wait(client.submit(again, based_on=first.id).id)
        found = {
            "simulated": first.observations.simulated,
            "reusable": preview.reusable,
            "reused": second.observations.reused,
            "selected": second.result.selected,
            "records": second.to_records(),
            "light": [status.id for status in client.jobs(light=True)][:2],
            "ids": [second.id, first.id],
            "report": client.report(second.id),
            "charts": client.charts(second.id),
            "systems": first_line(client.systems_csv(second.id, decimal="comma")),
            "observations": first_line(client.observations_csv(second.id, decimal="comma")),
        }
    print(json.dumps(found))
