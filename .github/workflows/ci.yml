name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      # Other people's servers are run without a network, in a namespace of their own.
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      # The outside test data is not in the repository.
      - run: .ci/run --no-shared

  platform:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, binary: dist/toolpane.exe }
          - { os: macos-latest, binary: dist/toolpane }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: oven-sh/setup-bun@v2
        with:
          bun-version: 1.4.5
      - run: bun install --frozen-lockfile --production
      - run: bun run build
      - run: bun test ./test/platform/*.suite.ts
        env:
          TEST_BINARY: ${{ matrix.binary }}
      # Both runners have PowerShell.
      - run: bun test ./test/platform/powershell/completion.suite.ts
        env:
          TEST_BINARY: ${{ matrix.binary }}

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [test, platform]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: oven-sh/setup-bun@v2
        with:
          bun-version: 1.4.5
      - run: |
          for target in linux-x64 linux-arm64 darwin-x64 darwin-arm64 windows-x64; do
            bun run build --target "$target"
          done
          (cd dist && sha256sum toolpane-* > SHA256SUMS)
      - run: gh release create "$GITHUB_REF_NAME" dist/* --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
