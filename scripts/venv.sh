# Sourced by the scripts that need Python. `use_venv REQUIREMENTS...` installs the packages in the
# files given into target/venv, and puts that environment first on the path.

use_venv() {
    if ! target/venv/bin/python -m pip --version >/dev/null 2>&1; then
        python3 -m venv --clear target/venv
    fi
    for requirements in "$@"; do
        target/venv/bin/python -m pip install --quiet --requirement "$requirements"
    done
    PATH=$PWD/target/venv/bin:$PATH
}

# `install_package PROFILE` builds the Python package with one of cargo's profiles, and installs it there.
install_package() {
    python -m pip install --quiet --no-build-isolation --no-deps --force-reinstall \
        --config-settings "build-args=--profile $1" ./frontends/python
}
