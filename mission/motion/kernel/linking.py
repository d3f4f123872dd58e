"""This module changes Numba's compiler so that it does the work for each kernel only once.

Left alone, Numba copies into each function all that it calls, optimizes the whole and makes machine
code of it, so a kernel that lies eight calls deep is compiled nine times. Here a kernel stays LLVM
code, and only an entry gathers its kernels and becomes machine code.

This relies on Numba's internals. `tests/motion/kernel/test_jit.py` fails if a release lacks them.
"""

import functools
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# Numba writes out the type of each argument at every step, and our records have a hundred fields.
numba.types.Record.__repr__ = functools.cache(numba.types.Record.__repr__)


class KernelCompiler(Compiler):  # type: ignore[misc]
    """This Numba pipeline compiles the functions that are marked `@kernel`."""

    def compile_extra(self, function: Any) -> Any:
        """Compile a kernel to LLVM code only, and register it so that other kernels can call it."""
        state = self.state
        state.library = _KernelLibrary(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        result = super().compile_extra(function)
        # Callers look a kernel up by its machine code, which must be a built-in function. There is
        # no such code, so a built-in function that equals no other stands in for it.
        handle = object().__dir__
        state.targetctx.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)


class EntryCompiler(Compiler):  # type: ignore[misc]
    """This Numba pipeline compiles the functions that are marked `@entry`."""

    def compile_extra(self, function: Any) -> Any:
        """Compile an entry, with all the kernels that it calls, to machine code for the cache."""
        self.state.library = _EntryLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """This library holds the LLVM code of one kernel, without the functions that it calls."""

    def _optimize_functions(self, module: Any) -> None:
        """Simplify the kernel, and unroll its loops of fixed length, once for all entries."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes = _make_pass_builder(self, unroll=True)
                passes.getFunctionPassManager().run(function, passes)

    def finalize(self) -> None:
        """Mark the library as finished, without linking it or making machine code."""
        self._finalized = True


class _EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    """This library holds the code of an entry, and that of every kernel that it can reach."""

    def finalize(self) -> None:
        """Link in every kernel that the entry can reach, and make the machine code."""
        libraries = self._linking_libraries
        for library in libraries:  # The list grows as it is read, and callers come before callees.
            if isinstance(library, _KernelLibrary):
                called = dict.fromkeys(library._linking_libraries)
                libraries += [callee for callee in called if callee not in libraries]
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Optimize the linked code, and hide its kernels from other entries."""
        # The loops that are left run over a few joints, too few to gain from being unrolled.
        passes = _make_pass_builder(self, unroll=False)
        passes.getModulePassManager().run(self._final_module, passes)
        # Numba numbers its symbols anew in each process, so entries that were cached by different
        # processes may give one name to different code. Each must call only its own copy.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal


def _make_pass_builder(library: Any, unroll: bool) -> Any:
    """Return LLVM's optimizer at level 2, without vectorization. It unrolls loops if `unroll`."""
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = unroll
    options.loop_interleaving = options.loop_vectorization = options.slp_vectorization = False
    return llvm.create_pass_builder(library._codegen._tm, options)
