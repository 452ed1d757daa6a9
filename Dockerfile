FROM python:3.12-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY drivers drivers
COPY pipelines pipelines
COPY service service
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --system --create-home --home-dir /var/lib/keelwatch --groups dialout keelwatch

USER keelwatch
WORKDIR /var/lib/keelwatch
ENV NUMBA_CACHE_DIR=/var/lib/keelwatch/compiled
EXPOSE 8470
HEALTHCHECK --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8470/healthz', timeout=5)"]
ENTRYPOINT ["keelwatch"]
CMD ["demo", "--listen", "0.0.0.0:8470"]
