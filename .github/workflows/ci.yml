# Runs .ci/run on the Debian that it is written for. This workflow is untested.
name: ci
on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    container:
      image: rust:1.95-bookworm
      # The IPsec scenarios and the packages' test make network namespaces.
      options: --privileged
    steps:
      - uses: actions/checkout@v4
        with: { fetch-depth: 0, persist-credentials: false }
      - run: git config --global --add safe.directory '*'
      - run: .ci/run
