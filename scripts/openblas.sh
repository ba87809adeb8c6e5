# Sourced by the other scripts. Moves to the root of the project, installs OpenBLAS if it is
# missing and can be installed unattended, and sets `features` to the flags that cargo needs.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

has_openblas() {
    pkg-config --exists openblas 2>/dev/null ||
        { command -v brew >/dev/null && brew list --versions openblas >/dev/null; } ||
        [[ $("${CC:-cc}" -print-file-name=libopenblas.so 2>/dev/null) == /* ]]
}

install_openblas() {
    local root=(env)
    [[ $(id -u) == 0 ]] || root=(sudo -n env)
    if command -v brew >/dev/null; then
        brew install openblas
    elif command -v apt-get >/dev/null; then
        "${root[@]}" apt-get update &&
            "${root[@]}" DEBIAN_FRONTEND=noninteractive apt-get install -y libopenblas-dev pkg-config
    elif command -v dnf >/dev/null; then
        "${root[@]}" dnf install -y openblas-devel pkgconf
    else
        return 1
    fi
}

features=
if [[ -n ${PLANARTN_NO_OPENBLAS:-} ]]; then
    features=--no-default-features
elif ! has_openblas; then
    echo "OpenBLAS is missing: trying to install it." >&2
    if ! { install_openblas >/dev/null && has_openblas; }; then
        echo "Could not install OpenBLAS, so building without it. Only large bonds will be slower." >&2
        features=--no-default-features
    fi
fi
