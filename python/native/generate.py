"""Write the C source of twopass._ffi, which is all of twopass.h as cffi wraps it.

usage: generate.py COMPILER INCLUDE_FOLDER OUTPUT
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import cffi

OPTIONS = ("open", "homophone", "rescore", "decoder")


def declarations(compiler: str, include: str) -> str:
    """Return the header after preprocessing, without the system's headers, whose types cffi knows."""
    with tempfile.TemporaryDirectory() as empty:
        for name in "math.h", "stddef.h", "stdint.h":
            Path(empty, name).touch()
        command = [compiler, "-E", "-P", "-nostdinc", "-I", empty, str(Path(include, "twopass.h"))]
        text = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return re.sub(r"__attribute__\(\(.*?\)\)\)", "", text)


def main(compiler: str, include: str, output: str) -> None:
    """Add a constant for each TP_..._OPTIONS_INIT, and the callback for warnings."""
    ffi = cffi.FFI()
    ffi.cdef(declarations(compiler, include))
    ffi.cdef('extern "Python" void log_warning(void *, const char *);')
    source = "#include <twopass.h>\n"
    for kind in OPTIONS:
        constant = f"static const tp_{kind}_options {kind}_defaults"
        ffi.cdef(f"{constant};")
        source += f"{constant} = TP_{kind.upper()}_OPTIONS_INIT;\n"
    ffi.set_source("twopass._ffi", source)
    ffi.emit_c_code(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
