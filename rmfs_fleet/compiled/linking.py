"""Optimising an entry and all that it calls once, as a whole.

Numba would optimise each kernel anew with everything below it, and make machine code of that,
so the search would be compiled once for every kernel that leads to it.
"""

import gc
import inspect
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from llvmlite import binding as llvm  # type: ignore[import-untyped]
from numba import types
from numba.core import codegen, compiler
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from rmfs_fleet.compiled.pipeline import KernelCompiler


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel's code as Numba wrote it, and the libraries that it calls."""

    def _optimize_functions(self, module: llvm.ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _Shared(_Part):
    """A kernel's code and that of all that it calls, optimised."""

    def finalize(self) -> None:
        module = self._final_module
        exported = {function.name for function in module.functions if not function.is_declaration}
        called = list(dict.fromkeys(self._linking_libraries))
        for library in called:
            if type(library) is _Part:
                called += dict.fromkeys(
                    other for other in library._linking_libraries if other not in called
                )
                module.link_in(library._final_module, preserve=True)
        # Numba's own code is linked only where it is used, so it has to come last.
        for library in called:
            if not isinstance(library, _Part):
                module.link_in(library._get_module_for_linking(), preserve=True)
        _hide(module, exported)
        # Higher levels take longer, and these kernels run no quicker for them.
        tuning = llvm.PipelineTuningOptions(1)
        passes = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes.getModulePassManager().run(module, passes)
        for library in called:
            if isinstance(library, _Shared):
                module.link_in(library._final_module, preserve=True)
        _hide(module, exported)
        super().finalize()


class _Whole(_Shared):
    """An entry's machine code."""

    def finalize(self) -> None:
        super().finalize()
        self._finalize_final_module()


def _hide(module: llvm.ModuleRef, exported: set[str]) -> None:
    for function in module.functions:
        if not (function.is_declaration or function.name in exported):
            function.linkage = llvm.Linkage.internal


class EntryCompiler(KernelCompiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Whole(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        # Compiling makes millions of objects that last, and the collector would go over them all.
        collects = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collects:
                gc.enable()


class _Flags(compiler.Flags):  # type: ignore[misc]
    """Numba compares and hashes them for each operator that it types, an option at a time."""

    def values(self) -> dict[str, Any]:
        return {**_DEFAULT_FLAGS, **self._values}


_DEFAULT_FLAGS = compiler.Flags().values()


def as_part(function: Callable[..., Any], inline: bool = False, is_shared: bool = False) -> Any:
    """What kernels call in place of `function`. It gets no machine code of its own."""

    @cache
    def compile_for(arguments: tuple[types.Type, ...]) -> Any:
        flags = _Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = (_Shared if is_shared else _Part)(target.codegen(), function.__qualname__)
        pipeline = KernelCompiler(typing, target, library, arguments, None, flags, {})
        return pipeline.compile_extra(function)

    @wraps(function)
    def resolve(_: object, *arguments: types.Type) -> tuple[Any, Callable[..., Any]]:
        part = compile_for(tuple(map(_widened, arguments)))

        def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context.add_linking_libs([part.library])
            return context.call_internal(builder, part.fndesc, signature, values)

        return part.signature, call

    first = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_ONLY)
    parameters = inspect.signature(function).parameters.values()
    resolve.__signature__ = inspect.Signature([first, *parameters])  # type: ignore[attr-defined]
    return intrinsic(resolve)


def _widened(argument: types.Type) -> types.Type:
    """Each constant and each width of integer would otherwise compile the kernel again."""
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)
