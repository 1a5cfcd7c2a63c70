# The service on PostgreSQL, with simulators of the inventory example that register themselves.
#
#   docker compose up --scale simulator=4
#
# It needs four secrets, from the environment or a .env file. docs/service.md makes them.
name: simselect

services:
  database:
    image: postgres:15
    environment:
      POSTGRES_USER: simselect
      POSTGRES_DB: simselect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a long random secret}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: the temporary server that sets up a new volume listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, simselect]
      interval: 5s
      retries: 20
    restart: unless-stopped

  service:
    build: .
    command: [serve]
    environment:
      SIMSELECT_DATABASE: postgresql://simselect@database:5432/simselect
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a long random secret}
      SIMSELECT_TOKEN: ${SIMSELECT_TOKEN:?set it to a long random secret}
      SIMSELECT_READ_TOKEN: ${SIMSELECT_READ_TOKEN:-}
      SIMSELECT_TOKENS_FILE: /data/tokens
      SIMSELECT_ENCRYPTION_KEY: ${SIMSELECT_ENCRYPTION_KEY:-}
      SIMSELECT_NOTICE_SECRET: ${SIMSELECT_NOTICE_SECRET:-}
      SIMSELECT_PUBLIC_URL: ${SIMSELECT_PUBLIC_URL:-}
      SIMSELECT_SIMULATOR_HOSTS: ${SIMSELECT_SIMULATOR_HOSTS:-}
      SIMSELECT_MEMORY_MIB: ${SIMSELECT_MEMORY_MIB:-}
      SIMSELECT_SHUTDOWN_SECONDS: "20"
    volumes:
      - tokens:/data
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      database:
        condition: service_healthy
    stop_grace_period: 30s
    restart: unless-stopped

  simulator:
    build: .
    command:
      - simulator
      - serve
      - simselect.demo.inventory:inventory
      - --host=0.0.0.0
      - --port=9000
      - --workers=1
      - --register=http://service:8000
    environment:
      # Of the role `simulator`. It may be unset while `docker compose run service token add` makes it.
      SIMSELECT_TOKEN: ${REGISTRATION_TOKEN:-}
      SIMSELECT_SIMULATOR_TOKEN: ${SIMSELECT_SIMULATOR_TOKEN:?set it to a long random secret}
    healthcheck:
      disable: true # the image's check is for the service, which checks its simulators itself
    init: true # to reap what a model leaves behind
    depends_on:
      - service
    deploy:
      replicas: 2
    restart: unless-stopped

volumes:
  database:
  tokens:
