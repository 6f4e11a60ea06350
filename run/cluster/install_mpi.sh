#!/usr/bin/env bash
# Installs an MPI, PETSc and their Python bindings into a virtual environment.
#
#   run/cluster/install_mpi.sh .venv            build what is missing (about 20 minutes the first time)
#   run/cluster/install_mpi.sh .venv --cached   install only from wheels built before; exit 1 without them
#
# The site's MPI is used if mpicc is on the PATH, and its PETSc if PETSC_DIR is set.
# MULTISCALE_MPI=bundled takes the mpich wheel even then.
set -euo pipefail

venv="$(cd "$1" && pwd)"
cache="$("$venv/bin/python" -c 'from multiscale.cache import cache_folder; print(cache_folder("wheels"))')"
python_tag="$("$venv/bin/python" -c 'import sys; print(sys.implementation.cache_tag)')"
pip() { "$venv/bin/python" -m pip --quiet "$@"; }
refuse() {
    echo "error: $1. Load the modules of PETSc 3.18 or later and its MPI, or unset PETSC_DIR." >&2
    exit 1
}

mpicc="$(command -v mpicc || true)"
wheels="$cache/$python_tag-mpich"
if [ "${MULTISCALE_MPI:-}" = bundled ] || [ -z "$mpicc" ] || [ "$mpicc" = "$venv/bin/mpicc" ]; then
    mpicc=""
elif [ "${2:-}" = --cached ] && [ -e "$wheels/complete" ]; then
    mpicc=""
else
    # Wheels fit only the MPI and the PETSc that they were built against.
    wheels="$cache/$python_tag-$(echo "$mpicc $("$mpicc" -show) ${PETSC_DIR:-} ${PETSC_ARCH:-}" | cksum | cut -d' ' -f1)"
fi

if [ ! -e "$wheels/complete" ]; then
    [ "${2:-}" != --cached ] || exit 1
    petsc4py=petsc4py tools=(cython setuptools wheel)
    if [ -n "${PETSC_DIR:-}" ]; then
        header="$PETSC_DIR/include/petscversion.h"
        [ -e "$header" ] || refuse "there is no $header"
        minor="$(awk '$2 == "PETSC_VERSION_MINOR" { print $3 }' "$header")"
        [ "$minor" -ge 18 ] || refuse "$PETSC_DIR has PETSc 3.$minor"
        petsc4py="petsc4py==3.$minor.*"
        # Older bindings build only with the tools of their time.
        [ "$minor" -ge 24 ] || tools=('cython<3.1' 'setuptools<81' wheel)
        [ "$minor" -ge 20 ] || tools[0]='cython<3'
    fi
    mkdir -p "$wheels"
    pip install "${tools[@]}"
    if [ -z "$mpicc" ]; then
        pip download --no-deps --dest "$wheels" mpich mpi4py
        pip install "$wheels"/mpich-*.whl
        mpicc="$venv/bin/mpicc"
    elif ! compgen -G "$wheels/mpi4py-*.whl" > /dev/null; then
        MPICC="$mpicc" pip wheel --no-deps --no-binary mpi4py --wheel-dir "$wheels" mpi4py
    fi
    export MPICC="$mpicc" PATH="$venv/bin:$PATH"
    if [ -z "${PETSC_DIR:-}" ]; then
        if ! compgen -G "$wheels/petsc-*.whl" > /dev/null; then
            echo "Building PETSc. The wheels are kept in $wheels."
            options="--with-fc=0 --with-cxx=0 --with-x=0 --with-debugging=0 COPTFLAGS=-O3"
            if ! echo 'int main(void) { return 0; }' | cc -x c - -o /dev/null -llapack -lblas 2> /dev/null; then
                options="$options --download-f2cblaslapack"
            fi
            PETSC_CONFIGURE_OPTIONS="$options ${PETSC_CONFIGURE_OPTIONS:-}" \
                pip wheel --no-deps --no-build-isolation --wheel-dir "$wheels" petsc
        fi
        pip install --no-deps "$wheels"/petsc-*.whl
    fi
    pip wheel --no-deps --no-build-isolation --wheel-dir "$wheels" "$petsc4py"
    touch "$wheels/complete"
fi
pip install --no-deps "$wheels"/*.whl
