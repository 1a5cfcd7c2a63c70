"""The registered simulators, which all replicas share.

With a key, a stored registration has `encrypted_token` in place of its `token`. What leaves this
module has the token again, or else says why not.
"""

import json
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from simselect.store.database import Database
from simselect.store.encryption import Keys
from simselect.store.errors import Taken
from simselect.store.records import SimulatorRow
from simselect.store.tables import simulator_names, simulators
from simselect_schemas import InvalidInput

_ENCRYPTED = "encrypted_token"


@dataclass(frozen=True)
class Registered(SimulatorRow):
    obstacle: str | None = None  # why its token cannot be read, and is left out


class SimulatorStore:
    def __init__(self, database: Database, keys: Sequence[str] = ()) -> None:
        self._database, self._keys = database, Keys(keys) if keys else None

    def put(self, row: SimulatorRow) -> None:
        """Whoever has its name or its URL."""
        upsert = self._upsert(row)
        with self._database.writing() as connection:
            connection.execute(upsert)

    def put_own(self, row: SimulatorRow, present_tokens: Collection[str]) -> None:
        """Raises `Taken` if another token has its name or its URL.

        A name stays a token's while its endpoints are away, for as long as that token is present.
        """
        name, token, names = row.name, row.registered_by, simulator_names
        of_name = names.c.name == name
        upsert = self._upsert(row, simulators.c.registered_by == token)
        with self._database.writing() as connection:
            lapsed = names.c.registered_by.not_in(list(present_tokens))
            connection.execute(names.delete().where(of_name, lapsed))
            claim = self._insert(names).values(name=name, registered_by=token)
            is_new = connection.execute(claim.on_conflict_do_nothing().returning(names)).all()
            holders = {connection.scalar(sa.select(names.c.registered_by).where(of_name))}
            if is_new:
                holders |= {one.registered_by for one in _rows(connection) if one.name == name}
            if holders != {token}:
                raise Taken(f"the name {name!r}")
            if not connection.execute(upsert.returning(simulators.c.id)).all():
                raise Taken("that URL")

    def all(self) -> list[Registered]:
        return [self._decrypted(row) for row in self._stored()]

    def delete(self, simulator_id: str) -> bool:
        """Whoever registered it. With a token's last endpoint of a name, that name is freed."""
        with self._database.writing() as connection:
            rows = {row.id: row for row in _rows(connection)}
            if not (gone := rows.pop(simulator_id, None)):
                return False
            connection.execute(simulators.delete().where(simulators.c.id == simulator_id))
            if (token := gone.registered_by) and not any(
                (row.registered_by, row.name) == (token, gone.name) for row in rows.values()
            ):
                freed = simulator_names.delete().filter_by(name=gone.name, registered_by=token)
                connection.execute(freed)
            return True

    def delete_own(self, simulator_id: str, token: str | None) -> bool:
        """Its name stays that token's."""
        own = simulators.delete().filter_by(id=simulator_id, registered_by=token)
        with self._database.writing() as connection:
            return connection.execute(own).rowcount > 0

    def check_key(self, field: str) -> None:
        """Refuse to store a secret that replicas with the right key could not read, or in plain."""
        if any(one.obstacle for one in self.all()):
            how = "under another key than" if self._keys else "unencrypted beside"
            raise InvalidInput.at(
                field,
                f"would be stored {how} the encrypted tokens. Start the service with its "
                "SIMSELECT_ENCRYPTION_KEY, or first remove the simulators that need that key",
            )

    def encrypt_all(self) -> int:
        """Put the tokens that have no key or an older one under the first key, and count them."""
        changes = [
            simulators.update()
            # Another replica may have taken a new registration meanwhile.
            .filter_by(id=old.id, registration=old.registration)
            .values(registration=self._encrypted(self._decrypted(old)).registration)
            for old in self._outdated()
        ]
        self._database.overwrite(simulators, changes)
        return len(changes)

    def _upsert(
        self, row: SimulatorRow, only_if: sa.ColumnElement[bool] | None = None
    ) -> sa.Insert:
        if json.loads(row.registration).get("token"):
            self.check_key("token")
        values = asdict(self._encrypted(row))
        insert = self._insert(simulators).values(values)
        return insert.on_conflict_do_update(index_elements=["id"], set_=values, where=only_if)

    def _insert(self, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
        return (sqlite if self._database.is_sqlite else postgresql).insert(table)

    def _stored(self) -> list[SimulatorRow]:
        with self._database.reading() as connection:
            return _rows(connection)

    def _outdated(self) -> list[SimulatorRow]:
        def is_outdated(keys: Keys, row: SimulatorRow) -> bool:
            fields = json.loads(row.registration)
            if _ENCRYPTED not in fields:
                return bool(fields.get("token"))
            secret = fields[_ENCRYPTED], fields["url"]
            return keys.decrypt(*secret) != keys.decrypt(*secret, first_only=True)

        return [row for row in self._stored() if is_outdated(self._keys, row)] if self._keys else []

    def _encrypted(self, row: SimulatorRow) -> SimulatorRow:
        fields = json.loads(row.registration)
        if not self._keys or not fields.get("token"):
            return row
        encrypted = self._keys.encrypt(fields["token"], fields["url"])
        return replace(
            row, registration=json.dumps(fields | {"token": None, _ENCRYPTED: encrypted})
        )

    def _decrypted(self, row: SimulatorRow) -> Registered:
        fields = json.loads(row.registration)
        if _ENCRYPTED not in fields:
            return Registered(**asdict(row))
        encrypted = fields.pop(_ENCRYPTED)
        if self._keys and (token := self._keys.decrypt(encrypted, fields["url"])):
            return Registered(
                **asdict(row) | {"registration": json.dumps(fields | {"token": token})}
            )
        cause = "does not decrypt it" if self._keys else "is not set"
        obstacle = (
            f"its token is stored encrypted, and SIMSELECT_ENCRYPTION_KEY {cause}. Start the "
            "service with the right key, or remove this simulator and register it again"
        )
        return Registered(row.id, json.dumps(fields), row.info, row.registered_by, obstacle)


def _rows(connection: sa.Connection) -> list[SimulatorRow]:
    return [SimulatorRow(**row) for row in connection.execute(simulators.select()).mappings()]
