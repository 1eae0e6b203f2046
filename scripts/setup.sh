# Sourced by scripts/run and scripts/test. All that it prints goes to standard error.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)
venv=$root/.venv

find_python() {
    for name in python3 python3.14 python3.13 python3.12 python3.11 python; do
        "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo "$name" && return
    done
    echo "Posterior Lab needs Python 3.11 or later. Install it from python.org or with your package manager." >&2
    return 1
}

# need_packages STAMP [EXTRAS]: installs again whenever the pinned versions change or the checkout moves.
need_packages() {
    local wanted python
    wanted="$root $(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)"
    [ -x "$venv/bin/python" ] && [ "$(cat "$venv/$1.stamp" 2>/dev/null)" = "$wanted" ] && return
    echo "Setting up $venv. This takes a minute, once."
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        python=$(find_python)
        "$python" -m venv --clear "$venv" || { echo "On Debian or Ubuntu: sudo apt-get install python3-venv"; return 1; }
    fi
    if ! "$venv/bin/python" -m pip install --constraint "$root/constraints.txt" --editable "$root${2:-}" >"$venv/pip.log" 2>&1; then
        tail -n 20 "$venv/pip.log"
        return 1
    fi
    "$venv/bin/python" -m compileall -q "$root"/{cli,engine,gui,models} || true  # as pip would, for a quick start
    echo "$wanted" >"$venv/$1.stamp"
} >&2

# Only the window needs these, so a failure here does not stop the commands.
need_qt_libraries() {
    [ -e "$venv/qt.stamp" ] && return
    local missing
    missing=$(cd "$root" && "$venv/bin/python" -m gui.requirements)
    if [ -z "$missing" ]; then
        touch "$venv/qt.stamp"
    elif [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
        echo "Installing the system libraries of Qt: $missing"
        # shellcheck disable=SC2086
        { apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y $missing; } >"$venv/apt.log" 2>&1 ||
            echo "That failed. See $venv/apt.log."
    else
        echo "The window needs system libraries. On Debian or Ubuntu: sudo apt-get install $missing"
    fi
} >&2
