# One image for the service and for simulators. docs/service.md says how to run it.
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY schemas/simselect_schemas schemas/simselect_schemas
COPY clients/python clients/python
COPY service service
RUN python -m venv /opt/simselect \
    && /opt/simselect/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-log-init --create-home --home-dir /data simselect
COPY --from=build /opt/simselect /opt/simselect
# On this address the service refuses to start without SIMSELECT_TOKEN or a tokens file.
ENV PATH=/opt/simselect/bin:$PATH \
    SIMSELECT_HOST=0.0.0.0 \
    SIMSELECT_PORT=8000 \
    SIMSELECT_LOG_FORMAT=json
USER 10001:10001
# The default SQLite file lands here.
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['SIMSELECT_PORT'])); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["simselect"]
CMD ["serve"]
