# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, and puts the project's environment on the PATH.

project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export PATH="$project/.venv/bin:$PATH:/usr/sbin"
export OPENBLAS_NUM_THREADS=1
unset PYTHONDONTWRITEBYTECODE PYTHONUNBUFFERED  # the tests start Python some hundreds of times

# need PROGRAM:PACKAGE ...
need() {
    local pair missing=()
    for pair in "$@"; do
        command -v "${pair%%:*}" >/dev/null || missing+=("${pair#*:}")
    done
    [ ${#missing[@]} = 0 ] || install_packages "${missing[@]}"
}

# need_packages PACKAGE ...: for those that bring no program.
need_packages() {
    [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed)" = $# ] || install_packages "$@"
}

install_packages() {
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    if ! command -v apt-get >/dev/null; then
        echo "Install these with your package manager, then run this again: $*" >&2
        exit 1
    fi
    echo "Installing $*" >&2
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

# make_environment [GROUP ...]: the project with those dependency groups, at the locked versions.
make_environment() {
    local stamp group groups=()
    stamp="$project/.venv/installed-$(echo "$project $*" | cat - "$project"/{pyproject.toml,requirements.lock,daemon/restbeat/dsp/kernels/loops.c} | cksum | cut -d' ' -f1)"
    [ ! -e "$stamp" ] || return 0
    need python3:python3
    if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "Restbeat needs Python 3.11 or newer as python3." >&2
        exit 1
    fi
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    echo "Setting up $project/.venv" >&2
    [ -e "$project/.venv/bin/python" ] || python3 -m venv "$project/.venv"
    [ -e "$project/.venv/bin/uv" ] || python -m pip install --quiet --constraint "$project/requirements.lock" uv
    for group in "$@"; do groups+=(--group "$group"); done
    (cd "$project" && uv pip install --quiet --compile-bytecode --python .venv --constraint requirements.lock --editable . "${groups[@]}")
    touch "$stamp"
}
