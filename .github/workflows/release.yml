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
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libasound2-dev libjack-jackd2-dev
      - run: cargo install --locked cargo-about --features cli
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
      - run: rustup update stable
      - run: cargo install --locked cargo-about --features cli
      - run: cargo xtask notices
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

  publish:
    if: github.ref_type == 'tag'
    needs: [dist, wheels]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v6
        with:
          path: files
          merge-multiple: true
      - working-directory: files
        run: sha256sum -- * > SHA256SUMS
      - env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" files/* --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes
