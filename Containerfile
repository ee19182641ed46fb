# podman build -t mwi-ttf .    or    docker build -f Containerfile -t mwi-ttf .
FROM docker.io/library/rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN packaging/build

# For `--target dist --output dist`, which leaves the archive and the package on a host that has no Rust.
FROM scratch AS dist
COPY --from=build /source/dist /

# Not an empty image: CI jobs and `command` actions need a shell.
FROM docker.io/library/debian:12-slim
COPY --from=build /source/dist/*.deb /tmp/
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates /tmp/*.deb \
    && rm -rf /tmp/*.deb /var/lib/apt/lists/*
WORKDIR /lab
ENTRYPOINT ["mwi-ttf"]
