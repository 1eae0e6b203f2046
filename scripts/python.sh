# Sourced by scripts/run and scripts/test. Sets `python` to one that is new enough.

for python in python3 python3.14 python3.13 python3.12 python3.11 python ""; do
    [ -n "$python" ] && "$python" -ISc 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
done
if [ -z "$python" ]; then
    echo "Posterior Lab needs Python 3.11 or later. Install it from python.org or with your package manager." >&2
    exit 1
fi
