# docs/platforms.md says which of these systems the tests have passed on.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  QT_QPA_PLATFORM: offscreen
  PYTEST_DISABLE_PLUGIN_AUTOLOAD: "1"

jobs:
  debian:
    # Debian 12 has QGIS 3.22, and Debian 13 has 3.40.
    strategy:
      fail-fast: false
      matrix:
        release: ["12", "13"]
    runs-on: ubuntu-latest
    container: debian:${{ matrix.release }}
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git make
      - uses: actions/checkout@v4
      - run: bash .ci/run

  qgis-4:
    runs-on: ubuntu-latest
    container: qgis/qgis:stable
    steps:
      - uses: actions/checkout@v4
      - name: Make sure that this is QGIS 4
        run: python3 -c "from qgis.core import Qgis; raise SystemExit(Qgis.QGIS_VERSION_INT < 40000)"
      - run: apt-get update && apt-get install -y --no-install-recommends make
      - run: make test

  windows:
    # The installers that users have, with their own Python and NumPy.
    strategy:
      fail-fast: false
      matrix:
        package: [qgis-ltr, qgis]
    runs-on: windows-latest
    steps:
      - uses: actions/checkout@v4
      - name: Install QGIS
        run: |
          choco install ${{ matrix.package }} --yes --no-progress
          $python = Get-Item "$env:ProgramFiles\QGIS*\bin\python-qgis*.bat" | Select-Object -First 1
          "QGIS_PYTHON=$($python.FullName)" >> $env:GITHUB_ENV
      - name: Test
        shell: cmd
        # QGIS's launcher resets PATH, and the tests of installing need git.
        run: |
          call "%QGIS_PYTHON%" -m pip install --editable .[test] h5py netCDF4 || exit /b 1
          call "%QGIS_PYTHON%" -c "import os, pytest; os.environ['PATH'] += r';%ProgramFiles%\Git\cmd'; raise SystemExit(pytest.main())"

  macos:
    runs-on: macos-latest
    defaults:
      run:
        shell: bash -el {0}
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          environment-name: qgis
          create-args: --channel conda-forge qgis libgdal scipy h5py netcdf4 pip
      - run: python -m pip install --editable ".[test]"
      - run: python -m pytest
