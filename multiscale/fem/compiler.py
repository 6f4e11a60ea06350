"""Turns a UFL form into machine code, through FFCx and the system's C compiler."""

import ctypes
import hashlib
import os
import platform
import re
import shlex
import shutil
import subprocess
import tempfile
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

from llvmlite.binding import get_host_cpu_features

from multiscale.atomic import replacing
from multiscale.cache import cache_folder
from multiscale.errors import InputError, InputWarning

# -ffast-math itself would switch the whole process to flushing subnormals when the library loads.
_FLAGS = "-O3 -fno-math-errno -fno-trapping-math -fno-signed-zeros -fassociative-math"
_FLAGS += " -freciprocal-math -ffinite-math-only -fPIC -shared"
_FLAGS += " -march=native" if platform.machine().lower() in ("x86_64", "amd64") else ""

_ENTRY_POINTS = """
void *kernel(void) {{ return {form}.form_integrals[0]->tabulate_tensor_float64; }}
int coefficient(int k) {{
  return k < {form}.num_coefficients ? {form}.original_coefficient_positions[k] : -1;
}}
"""
_INSTALL = (
    "Install one (Debian, Ubuntu: `apt install gcc`; macOS: `xcode-select --install`), "
    "or name yours in the variable CC."
)


def load_library(form: Any) -> ctypes.CDLL:
    """The form's shared library, from the cache of this user and processor or newly built.

    A cached file ends in its own digest, so a damaged one is rebuilt rather than loaded.
    """
    origin = form.signature(), version("fenics-ffcx"), _FLAGS, get_host_cpu_features().flatten()
    key = hashlib.sha256(repr((origin, platform.platform(terse=True))).encode()).hexdigest()
    cached = cache_folder("kernels") / f"{key[:32]}.so"
    try:
        content = cached.read_bytes()
        if hashlib.sha256(content[:-32]).digest() == content[-32:]:
            return ctypes.CDLL(str(cached))
    except OSError:
        pass
    with tempfile.TemporaryDirectory() as scratch:
        built = _build(form, Path(scratch))
        _store(built.read_bytes(), cached)
        return ctypes.CDLL(str(built))


def _build(form: Any, folder: Path) -> Path:
    compiler = _compiler()
    import ffcx.codegeneration
    import ffcx.compiler

    code = ffcx.compiler.compile_ufl_objects([form], options=ffcx.get_options())[0][1]
    (name,) = re.findall(r"^ufcx_form (\w+) =", code, re.MULTILINE)
    source, library = folder / "form.c", folder / "form.so"
    source.write_text(code + _ENTRY_POINTS.format(form=name), encoding="utf-8")
    headers = ffcx.codegeneration.get_include_path()
    command = [*compiler, *_FLAGS.split(), "-I", headers, str(source), "-o", str(library), "-lm"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode or not library.exists():
        said = done.stderr.strip()[-400:] or "no output"
        raise InputError(f"the C compiler `{compiler[0]}` does not work ({said})", _INSTALL)
    return library


def _compiler() -> list[str]:
    named = shlex.split(os.environ.get("CC", ""))
    for command in [named] if named else [["cc"], ["gcc"], ["clang"]]:
        if shutil.which(command[0]):
            return command
    missing = f"`{named[0]}` was not found" if named else "none was found"
    raise InputError(f"a 3-D vessel needs a C compiler, and {missing}", _INSTALL)


def _store(content: bytes, path: Path) -> None:
    """Atomic, since several processes may build the same form at once."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, contested=True) as draft:
            draft.write_bytes(content + hashlib.sha256(content).digest())
    except OSError as error:
        warnings.warn(
            f"the kernel cache {path.parent} cannot be written ({error.strerror}), so each run "
            "compiles again. Set MULTISCALE_CACHE to a folder that you can write to.",
            InputWarning,
            stacklevel=1,
        )
