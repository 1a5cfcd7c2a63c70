"""The registered simulators, which all replicas share."""

from dataclasses import asdict

from sqlalchemy.dialects import postgresql, sqlite

from simselect.store.database import Database
from simselect.store.records import SimulatorRow
from simselect.store.tables import simulators


class SimulatorStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, row: SimulatorRow) -> None:
        insert = (sqlite if self._database.is_sqlite else postgresql).insert(simulators)
        upsert = insert.values(asdict(row)).on_conflict_do_update(
            index_elements=["id"], set_=asdict(row)
        )
        with self._database.writing() as connection:
            connection.execute(upsert)

    def all(self) -> list[SimulatorRow]:
        with self._database.reading() as connection:
            return [
                SimulatorRow(**row) for row in connection.execute(simulators.select()).mappings()
            ]

    def delete(self, simulator_id: str) -> bool:
        with self._database.writing() as connection:
            gone = connection.execute(simulators.delete().where(simulators.c.id == simulator_id))
            return gone.rowcount > 0
