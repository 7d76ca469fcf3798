"""How the kernel is compiled with Numba, and where the result is kept."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numba
from filelock import FileLock
from llvmlite import binding as llvm
from numba.core.caching import UserProvidedCacheLocator
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counts, passing an array costs nothing. The price is that compiled code cannot
# create one: callers hand it every one that it needs.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}
_SOLVER = Path(__file__).parents[1]


class _Part(JITCodeLibrary):
    """Code that is only ever linked into an entry point, and optimised there.

    Numba would optimise each function with all that it calls, and make machine code of that. The
    kernel is many functions deep, so it would be compiled many times over.
    """

    inlining = "noinline"

    def _optimize_final_module(self) -> None:
        for function in _own_functions(self._final_module):
            function.add_function_attribute(self.inlining)

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._final_module = _stubs([], self._get_module_for_linking())
        super()._finalize_final_module()


class _InlinedPart(_Part):
    """Numba's own option for this would spread to everything that the function calls."""

    inlining = "alwaysinline"


class _Whole(JITCodeLibrary):
    """An entry point with all that it calls. Nothing is ever linked to it."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.enable_object_caching()

    def _optimize_final_module(self) -> None:
        # The entry point has to stay apart from the wrapper that fills in its references.
        for function in _own_functions(self._final_module):
            function.add_function_attribute("noinline")
        # LLVM may then change how the parts are called.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.private
        passes, builder = self._codegen._module_pass_manager(opt=2)
        passes.run(self._final_module, builder)

    def _get_module_for_linking(self) -> Any:
        """Only its names. Numba keeps this in the cache, and parses it at every start."""
        return _stubs(_own_functions(self._final_module), self._final_module)


def _own_functions(module: Any) -> list[Any]:
    defined = (each for each in module.functions if not each.is_declaration)
    return [each for each in defined if each.linkage == llvm.Linkage.external]


def _stubs(functions: list[Any], module: Any) -> Any:
    """Empty functions, and the variables in which Numba stores each function's environment."""
    lines = [f'define void @"{each.name}"() {{ ret void }}' for each in functions]
    names = (each.name for each in module.global_variables)
    lines += [f'@"{name}" = common global i8* null' for name in names if "NumbaEnv" in name]
    return llvm.parse_assembly("\n".join(lines))


@cache
def _options(library: type[JITCodeLibrary]) -> dict[str, Any]:
    """Numba's options for compiling into that kind of library."""

    class IntoLibrary(Compiler):
        def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
            super().__init__(typing, target, library(target.codegen(), "kernel"), *others)

    return _OPTIONS | {"pipeline_class": IntoLibrary}


class _InCacheFolder(UserProvidedCacheLocator):
    """The folder's name stands for the source, so neither its path nor its age matters."""

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return cache_folder().name

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> Self:
        return cls(py_func, py_file)


def inlined(function: Function) -> Function:
    """For a small or much used function, which becomes part of each compiled caller."""
    return cast(Function, register_jitable(**_options(_InlinedPart))(function))


def compiled(function: Function) -> Function:
    """For a function that compiled code calls. Called from Python, it runs as Python."""
    return cast(Function, register_jitable(**_options(_Part))(function))


def entry(function: Function) -> Function:
    """For a way into the kernel from Python. It lets other threads run meanwhile."""
    usual = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_InCacheFolder.__name__}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_options(_Whole))(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = usual


def is_compiled() -> bool:
    return (cache_folder() / "complete").exists()


@contextmanager
def first_compilation() -> Iterator[bool]:
    """Says whether the caller is to compile the kernel. Other processes wait until it has."""
    with nullcontext() if is_compiled() else FileLock(cache_folder() / "lock"):
        is_first = not is_compiled()
        yield is_first
        if is_first:
            (cache_folder() / "complete").touch()


@cache
def cache_folder() -> Path:
    """Beside the source if that can be written to, and otherwise in the user's own cache.

    Numba notices a change only in the file of an entry point, so the folder is named for all of
    the compiled source.
    """
    setting = (numba.__version__, numba.config.BOUNDSCHECK, sys.version, llvm.get_host_cpu_name())
    digest = hashlib.sha256(repr(setting).encode())
    for source in sorted([*_SOLVER.glob("kernel/*.py"), *_SOLVER.glob("search/*.py")]):
        text = source.read_bytes()
        if source.parent.name == "kernel" or b"kernel.compiling import" in text:
            digest.update(text)
    name = f"kernel-{digest.hexdigest()[:16]}"
    chosen, home = os.environ.get("TURNBACK_CACHE"), os.environ.get("XDG_CACHE_HOME")
    users = Path(home or os.path.expanduser("~/.cache")) / "turnback"  # noqa: PTH111
    for parent in [Path(chosen)] if chosen else [_SOLVER / "kernel" / "__pycache__", users]:
        if _is_writable(parent / name):
            return parent / name
    return Path(tempfile.mkdtemp(prefix="turnback-"))


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
