"""Turns a UFL form into machine code, through FFCx and the system's C compiler."""

import ctypes
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

from multiscale.kernels.compiler import load_source

_OPTIONS = {"scalar_type": "float64"}
_ENTRY_POINTS = """
void *kernel(void) {{ return {form}.form_integrals[0]->tabulate_tensor_float64; }}
int coefficient(int k) {{
  return k < {form}.num_coefficients ? {form}.original_coefficient_positions[k] : -1;
}}
"""


def load_library(form: Any) -> ctypes.CDLL:
    """The form's shared library, from the cache or newly built."""
    tools = [version(f"fenics-{name}") for name in ("ffcx", "basix", "ufl")]
    return load_source((form.signature(), tools, _OPTIONS, _ENTRY_POINTS), lambda: _source(form))


def _source(form: Any) -> str:
    import ffcx.codegeneration
    import ffcx.compiler
    from ffcx.options import FFCX_DEFAULT_OPTIONS

    # `ffcx.get_options` would read the user's ffcx_options.json.
    options: Any = {name: entry[1] for name, entry in FFCX_DEFAULT_OPTIONS.items()} | _OPTIONS
    code = ffcx.compiler.compile_ufl_objects([form], options=options)[0][1]
    (name,) = re.findall(r"^ufcx_form (\w+) =", code, re.MULTILINE)
    header = Path(ffcx.codegeneration.get_include_path(), "ufcx.h").read_text("utf-8")
    return code.replace("#include <ufcx.h>", header) + _ENTRY_POINTS.format(form=name)
