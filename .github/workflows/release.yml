# A tag such as v0.2.0 becomes a release with the archive, the Debian package and the container image.
# Started by hand, the workflow builds and tests them but publishes nothing.
name: release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: write

jobs:
  release:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with: { fetch-depth: 0, persist-credentials: false }
      - name: Build the archive, the package and the image
        run: |
          docker build -f Containerfile --target dist --output dist .
          docker build -f Containerfile -t mwi-ttf .
          docker save mwi-ttf | gzip > mwi-ttf-image.tar.gz
      - name: Test them
        run: |
          sudo apt-get update
          sudo apt-get install -y iproute2 jq man-db python3
          sudo git config --global --add safe.directory '*'
          sudo env "PATH=$PATH" "RUSTUP_HOME=$HOME/.rustup" packaging/test
          docker run --rm mwi-ttf run
      - uses: actions/upload-artifact@v4
        with: { name: dist, path: dist }
      - name: Publish
        if: github.event_name == 'push'
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          test "$(docker run --rm mwi-ttf --version)" = "mwi-ttf ${GITHUB_REF_NAME#v}"
          sha256sum mwi-ttf-image.tar.gz >> dist/SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes dist/* mwi-ttf-image.tar.gz
