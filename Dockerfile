FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY src src
RUN python -m venv /opt/turnback \
    && /opt/turnback/bin/pip install --no-cache-dir --constraint constraints.txt . \
    && TURNBACK_CACHE=/opt/turnback/kernel /opt/turnback/bin/python -c "from turnback import solver; solver.prepare()"

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home turnback && install -d -o turnback /data
COPY --from=build /opt/turnback /opt/turnback
# On another kind of processor than the one that built the image, the first start compiles again.
RUN chown -R turnback /opt/turnback/kernel
USER 10001
ENV PATH=/opt/turnback/bin:$PATH TURNBACK_HOST=0.0.0.0 TURNBACK_PORT=8000 TURNBACK_DATA=/data \
    TURNBACK_CACHE=/opt/turnback/kernel
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=150s \
    CMD ["python", "-c", "import os, http.client as h; c = h.HTTPConnection('127.0.0.1', os.environ['TURNBACK_PORT']); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["turnback", "serve", "beijing-line-2"]
