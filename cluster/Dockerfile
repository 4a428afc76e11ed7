# From the repository's root: docker build -f cluster/Dockerfile -t foray .
# On each machine:  docker run --network host --shm-size 1g -e RAY_AUTH_TOKEN foray foray cluster worker HEAD
FROM python:3.11-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends build-essential
COPY . /source
RUN pip wheel --no-deps --wheel-dir /wheels /source

FROM python:3.11-slim
# KubeRay's probes call wget, and ask Ray's dashboard and its agents.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*
COPY --from=build /wheels /wheels
RUN pip install --no-cache-dir /wheels/*.whl 'ray[default]' && useradd --create-home foray
USER foray
WORKDIR /home/foray
# With this file in its home, Ray asks no cloud metadata address where it runs.
RUN echo 'provider: {type: local}' > ray_bootstrap_config.yaml
ENV RAY_USAGE_STATS_ENABLED=0 OMP_NUM_THREADS=1
CMD ["foray", "--help"]
