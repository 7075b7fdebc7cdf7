#!/usr/bin/env bash
# mypy on the source. The checkout is the package, so it is shown to mypy under the package's name.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

# One NumPy's annotations serve on every system: those of 2.2, for one, type `tolist()` as text.
numpy=2.3.5
types=$root/.venv/numpy-$numpy
if [ ! -d "$types" ]; then
    echo "Installing into .venv with pip: NumPy $numpy, for its annotations"
    "$root/.venv/bin/python" -m pip install --quiet --no-warn-conflicts --target "$types" \
        --python-version 3.11 --only-binary :all: "numpy==$numpy"
fi

view=$(mktemp -d)
trap 'rm -r "$view"' EXIT
ln -s "$root" "$view/hypercsi"
cd "$view"
PYTHONPATH=$types "$root/.venv/bin/python" -m mypy \
    --config-file "$root/pyproject.toml" --cache-dir "$root/.mypy_cache" \
    hypercsi/__init__.py hypercsi/core hypercsi/hypercsi_qgis hypercsi/tools
