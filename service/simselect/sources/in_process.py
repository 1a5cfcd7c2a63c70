"""A model that runs in the caller's own thread."""

from dataclasses import replace

import numpy as np

from simselect.sources.intake import Intake
from simselect.sources.work import Delivery, Failure, Order
from simselect_client.kit.models.adapter import Model


def deliver(model: Model, order: Order, intake: Intake) -> Delivery:
    outputs = intake.outputs
    run = model.run(
        order.params, order.start, order.count, order.seeds, outputs, intake.keeps_others
    )
    values = np.array([run.outputs.get(output, ()) for output in outputs], float).T
    failure = None
    if error := run.error:
        failure = Failure.of_model(order, error.index, error.kind, error.detail)
        if run.exception:
            failure = replace(failure, exception=run.exception)
        else:  # it returned a value that the adapter refused
            failure = Failure.at(order, error.index, failure.kind, error.detail, run.flawed_output)
    return Delivery(values, failure, run.setup_seconds, run.as_given)
