#!/usr/bin/env bash
# Install what is missing on Debian or Ubuntu, saying so first.
#   setup.sh qgis          QGIS and GDAL
#   setup.sh venv EXTRAS   those, and .venv with the given extras of pyproject.toml
#   setup.sh otb           GNU time, and Orfeo ToolBox where the distribution has it
#   setup.sh plain-numpy   a NumPy without BLAS, in the folder $HYPERCSI_PLAIN_NUMPY
set -euo pipefail
cd "$(dirname "$0")/.."

# PyQGIS belongs to the distribution's Python, which may not be the first on PATH.
python=${QGIS_PYTHON:-/usr/bin/python3}

install_packages() {
    command -v dpkg-query >/dev/null || { echo "Not Debian or Ubuntu: assuming $* are there."; return; }
    local missing=() as_root=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    echo "Installing with apt-get: ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Without OpenBLAS, Debian's NumPy gets the slow reference BLAS.
qgis=(qgis qgis-providers python3-qgis python3-gdal python3-numpy libopenblas0-pthread)

case $1 in
qgis) install_packages "${qgis[@]}" ;;
otb)
    install_packages time
    install_packages otb-bin || echo "Orfeo ToolBox cannot be had here; it will be left out."
    ;;
venv)
    install_packages "${qgis[@]}" python3-venv python3-h5py python3-netcdf4 python3-scipy git
    # pip leaves out what the distribution has, so it must look again when that changes.
    stamp=.venv/installed-$2
    state=$({ pwd; cat pyproject.toml; dpkg-query -W 'python3*' 2>/dev/null || true; } | cksum)
    [ -f "$stamp" ] && [ "$(cat "$stamp")" = "$state" ] && exit
    echo "Installing into .venv with pip: this checkout and its '$2' extras"
    "$python" -m venv --system-site-packages .venv
    # GDAL's bindings are built against the distribution's NumPy, so pip must not replace it.
    numpy=$("$python" -c 'import numpy; print(numpy.__version__)')
    .venv/bin/python -m pip install --quiet --editable ".[$2]" "numpy==$numpy"
    echo "$state" >"$stamp"
    ;;
plain-numpy)
    [ -d "$HYPERCSI_PLAIN_NUMPY/numpy" ] && exit
    install_packages g++ python3-dev
    # GDAL's bindings need the distribution's major version. 1.26 is the first with these options.
    numpy=$("$python" -c 'import numpy; v = numpy.__version__; print("1.26.4" if v < "2" else v)')
    echo "Building NumPy $numpy without BLAS in $HYPERCSI_PLAIN_NUMPY, once. It takes some minutes."
    .venv/bin/python -m pip install --quiet 'pip>=23.1'
    .venv/bin/python -m pip install --quiet --no-cache-dir --no-warn-conflicts --no-binary=numpy \
        --target "$HYPERCSI_PLAIN_NUMPY" "numpy==$numpy" \
        -Csetup-args=-Dblas=none -Csetup-args=-Dlapack=none -Csetup-args=-Dallow-noblas=true ||
        echo "It cannot be built here; it will be left out."
    ;;
esac
