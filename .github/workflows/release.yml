name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  dist:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-24.04
          - os: ubuntu-24.04-arm
          - os: windows-latest
          - os: windows-11-arm
          - os: macos-latest
            flags: --universal
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - run: rustup update stable
      - if: runner.os == 'macOS'
        run: rustup target add x86_64-apple-darwin aarch64-apple-darwin
      - run: cargo test --workspace
      - run: cargo xtask dist ${{ matrix.flags }}
      - uses: actions/upload-artifact@v6
        with:
          name: mohs-${{ matrix.os }}
          path: target/dist/*
          if-no-files-found: error

  # One abi3 wheel for each system serves every Python from 3.9.
  wheels:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-24.04
            flags: --sdist
          - os: ubuntu-24.04-arm
          - os: windows-latest
          - os: windows-11-arm
          - os: macos-latest
            flags: --target universal2-apple-darwin
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: stable
          manylinux: auto
          args: --release --manifest-path python/Cargo.toml --out wheels ${{ matrix.flags }}
      - shell: bash
        run: |
          pip install wheels/*.whl
          python -c "import mohs, numpy; assert mohs.analyze(numpy.random.randn(44100), 44100)['hardness']"
      - uses: actions/upload-artifact@v6
        with:
          name: wheels-${{ matrix.os }}
          path: wheels/*
          if-no-files-found: error
