# Sourced by the scripts beside it, with $root set. `prepare run|test` makes sure of $root/.venv.

prepare() {
    installed_at=
    [ -f "$root/.venv/root" ] && IFS= read -r installed_at <"$root/.venv/root"
    if [ "$installed_at" = "$root" ] && [ -x "$root/.venv/bin/python" ] &&
        cat "$root/pyproject.toml" "$root/requirements.lock" | cmp -s - "$root/.venv/installed-$1"; then
        return
    fi
    for python in ${PYTHON:+"$PYTHON"} python3 python3.15 python3.14 python3.13 python3.12 python3.11 python; do
        if "$python" -I -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$python" -I "$root/scripts/environment.py" "$1" </dev/null >&2 || exit
            return
        fi
    done
    echo "cmfindex: needs Python 3.11 or later on PATH, or named by \$PYTHON" >&2
    exit 1
}
