#!/usr/bin/env bash
# Build a wheel from the sdist, repair it, and run the main job from it where there is no compiler.
#
#     pip install build auditwheel patchelf && tools/check_wheel.sh
#
# It needs Linux. The repaired wheel is left in wheelhouse/.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH

python -m build --outdir "$work/dist" . >"$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
auditwheel repair --wheel-dir "$work/repaired" "$work"/dist/*.whl
mkdir -p wheelhouse
cp "$work"/repaired/*.whl wheelhouse/

# No extras, nothing but wheels, and no program outside the new environment.
python -m venv "$work/bare"
cd "$work"
PATH=$work/bare/bin pip install --quiet --only-binary :all: repaired/*.whl
PATH=$work/bare/bin ooc probability 3 -p 1/2 | grep -F 0.384765625
PATH=$work/bare/bin ooc probability 16 -p 0.59
PATH=$work/bare/bin ooc critical --lattice honeycomb --up-to 6 --quiet | grep -F "p_c = 0.6970"
