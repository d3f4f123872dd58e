"""Numba's compiler, changed so that it does the work for each kernel once.

Left alone, Numba copies into each function all that it calls, optimizes the whole and makes machine
code of it, so a kernel that lies eight calls deep is compiled nine times. Here a kernel stays LLVM
code, and only an entry gathers its kernels and becomes machine code.

This leans on Numba's internals. `tests/test_compiling.py` shows whether a release still has them.
"""

import functools
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

# Numba writes out the type of each argument at every step, and our records have a hundred fields.
numba.types.Record.__repr__ = functools.cache(numba.types.Record.__repr__)


def kernel_dispatcher(function: Callable[..., Any]) -> Any:
    """Numba's form of a function that only compiled code calls, and that cannot allocate."""
    dispatcher = numba.njit(
        pipeline_class=_KernelCompiler, no_cpython_wrapper=True, _nrt=False, **_OPTIONS
    )(function)
    # Numba would compile the function anew for each constant that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: resolve(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )
    return dispatcher


def entry_dispatcher(function: Callable[..., Any]) -> Any:
    """Numba's form of a function that Python calls."""
    return numba.njit(pipeline_class=_EntryCompiler, **_OPTIONS)(function)


class _KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _KernelLibrary(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        result = super().compile_extra(function)
        # Callers look a kernel up by its machine code, which must be a built-in function. There is
        # no such code, so a built-in function that equals no other stands in for it.
        handle = object().__dir__
        state.targetctx.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)


class _EntryCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _EntryLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of one kernel, without that of the functions that it calls."""

    def _optimize_functions(self, module: Any) -> None:
        """Simplify the kernel, and unroll its loops of fixed length, once for all entries."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes = _passes(self, unroll=True)
                passes.getFunctionPassManager().run(function, passes)

    def finalize(self) -> None:
        self._finalized = True


class _EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    """The code of an entry, with that of every kernel that it can reach."""

    def finalize(self) -> None:
        libraries = self._linking_libraries
        for library in libraries:  # The list grows as it is read, and callers come before callees.
            if isinstance(library, _KernelLibrary):
                called = dict.fromkeys(library._linking_libraries)
                libraries += [callee for callee in called if callee not in libraries]
        super().finalize()

    def _optimize_final_module(self) -> None:
        # The loops that are left run over a few joints, too few to gain from being unrolled.
        passes = _passes(self, unroll=False)
        passes.getModulePassManager().run(self._final_module, passes)
        # Numba numbers its symbols anew in each process, so entries that were cached by different
        # processes may give one name to different code. Each must call only its own copy.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal


def _passes(library: Any, unroll: bool) -> Any:
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = unroll
    options.loop_interleaving = options.loop_vectorization = options.slp_vectorization = False
    return llvm.create_pass_builder(library._codegen._tm, options)
