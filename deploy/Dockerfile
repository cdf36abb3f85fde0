# One image for every service. Build from the top of the checkout: docker build --file deploy/Dockerfile .
FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/denpa && pip install --no-cache-dir uv
WORKDIR /source
COPY pyproject.toml requirements.lock README.md ./
COPY docs docs
COPY examples examples
COPY services services
COPY shared shared
RUN uv pip install --no-cache --compile-bytecode --python /opt/denpa/bin/python --constraint requirements.lock ".[s3]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --home-dir /var/cache/denpa --shell /usr/sbin/nologin denpa \
    && install --directory --owner denpa --group denpa /var/lib/denpa /var/cache/denpa /var/backups/denpa
COPY --from=build /opt/denpa /opt/denpa
ENV PATH=/opt/denpa/bin:$PATH DENPA_DATA_DIR=/var/lib/denpa DENPA_CACHE_DIR=/var/cache/denpa
USER 10001:10001
WORKDIR /var/lib/denpa
# For the processor that builds the image. On another, a worker compiles again as it starts.
RUN denpa compile
EXPOSE 8000
CMD ["denpa", "serve", "--host", "0.0.0.0"]
