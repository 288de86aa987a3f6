"""Compiling a kernel to machine code that stands alone.

numba would optimise and assemble every helper alone, and again inside each caller. Here it only translates
them, and LLVM optimises the whole kernel once, which shortens the wait on a first run.
"""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Protocol, runtime_checkable

import numba
import numpy as np
from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.base import BaseContext
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing import Signature
from numba.core.typing.templates import AbstractTemplate, infer_global

from lattice_eval.kernels.compiler import intrinsics, shortcuts
from lattice_eval.kernels.compiler.bundles import Bundle
from lattice_eval.kernels.compiler.entry import EntryWriter
from lattice_eval.kernels.fingerprints import globals_of, with_all_helpers
from lattice_eval.kernels.loading import SYMBOL_PREFIX

_C_LIBRARY = {"exp", "log", "log1p", "pow"}


@runtime_checkable
class _Helper(Protocol):
    """What the decorators of `jit.py` make of a function."""

    function: Callable[..., object]
    is_intrinsic: bool


class _Unoptimised(JITCodeLibrary):
    """LLVM code that is only ever linked into a kernel."""

    def _optimize_functions(self, module: llvm.ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=True, analysis_only=False)
class _InferTypes(FunctionPass):
    """numba's own pass would forbid returning a slice, which is safe here since callers own all arrays."""

    _name = "lattice_eval_infer_types"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: compiler.StateDict) -> bool:
        found = typed_passes.type_inference_stage(state.typingctx, state.targetctx, state.func_ir, state.args, None)
        state.typemap, state.return_type, state.calltypes = found[:3]
        return True


class _Pipeline(compiler.CompilerBase):
    """Only the passes that plain loops need: none for closures, array expressions or reference counts."""

    def define_pipelines(self) -> list[PassManager]:
        passes = PassManager("kernel")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.GenericRewrites,
            untyped_passes.ReconstructSSA,
            _InferTypes,
            typed_passes.PreLowerStripPhis,
            typed_passes.AnnotateTypes,
            shortcuts.Lowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(step)
        passes.finalize()
        return [passes]


def compile_kernel(function: Callable[..., object], arguments: tuple[object, ...], name: str) -> bytes:
    """An object file with one function, `name`, that Python can call with such arguments."""
    with global_compiler_lock, shortcuts.plain_messages():
        context = cpu_target.target_context.subtarget(enable_nrt=False)
        compiled = _translate(function, tuple(map(_type_of, arguments)))
        codegen = context.codegen()
        source = codegen._create_empty_module(name)
        EntryWriter(context, source, name).write(compiled, arguments)
        module = llvm.parse_assembly(str(source))
        for library in _with_dependencies(compiled.library, {}):
            module.link_in(library._final_module, preserve=True)
        _optimise(module, name, codegen._tm, unrolls=not _uses_vectors(function))
        return codegen._tm.emit_object(module)


def _type_of(value: object) -> types.Type:
    if isinstance(value, tuple):
        kind = types.BaseTuple.from_types([_type_of(item) for item in value], type(value))
        return Bundle(kind) if hasattr(value, "_fields") and not all(map(np.isscalar, value)) else kind
    return intrinsics.type_of_plain(value)


@functools.cache
def _translate(function: Callable[..., object], argument_types: tuple[types.Type, ...]) -> compiler.CompileResult:
    flags = compiler.Flags()
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", True
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unoptimised(target.codegen(), function.__name__)
    return compiler.compile_extra(
        typing, target, _with_helpers(function), argument_types, None, flags, {}, library, _Pipeline
    )


def _with_helpers(function: Callable[..., object]) -> FunctionType:
    """A copy of the function that sees, in place of each of our helpers, something that numba can call."""
    helpers = {name: _callable(value) for name, value in globals_of(function).items() if isinstance(value, _Helper)}  # type: ignore[arg-type]
    scope = shortcuts.BUILTINS | function.__globals__ | helpers
    return FunctionType(function.__code__, scope, function.__name__, function.__defaults__, function.__closure__)


@functools.cache
def _callable(helper: _Helper) -> Callable[..., object]:
    """What stands for a helper in numba: typing a call translates the helper, and lowering one links it in."""
    if helper.is_intrinsic:
        return numba.extending.intrinsic(getattr(intrinsics, helper.function.__name__))
    translate = functools.partial(_translate, helper.function)

    def stand_in() -> None: ...

    class Typing(AbstractTemplate):
        key = stand_in

        def generic(self, arguments: tuple[types.Type, ...], keywords: dict[str, types.Type]) -> Signature:
            assert not keywords
            return translate(tuple(map(intrinsics.widened, arguments))).signature

    @lower_builtin(stand_in, types.VarArg(types.Any))
    def call(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]) -> ir.Value:
        compiled = translate(tuple(signature.args))
        context.add_linking_libs([compiled.library])
        return context.call_internal(builder, compiled.fndesc, signature, values)

    infer_global(stand_in, types.Function(Typing))
    return stand_in


def _with_dependencies(library: JITCodeLibrary, found: dict[JITCodeLibrary, None]) -> dict[JITCodeLibrary, None]:
    if library not in found:
        found[library] = None
        # One of numba's own libraries has its dependencies linked in already.
        for other in library._linking_libraries if isinstance(library, _Unoptimised) else ():
            _with_dependencies(other, found)
    return found


def _uses_vectors(function: Callable[..., object]) -> bool:
    """Such loops are short, so unrolling them would only lengthen the wait."""
    return any(helper.__name__ == intrinsics.width_of.__name__ for helper in with_all_helpers(function))


def _optimise(module: llvm.ModuleRef, entry: str, machine: llvm.TargetMachine, unrolls: bool) -> None:
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != entry:
            symbol.linkage = "internal"
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization, options.slp_vectorization, options.loop_unrolling = True, False, unrolls
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    # The linker would end the process over a symbol that it cannot find.
    for symbol in (*module.functions, *module.global_variables):
        known = symbol.name.startswith(("llvm.", SYMBOL_PREFIX)) or symbol.name in _C_LIBRARY
        if symbol.name.startswith("numba.dynamic") or (symbol.is_declaration and not known):
            raise TypeError(f"the kernel {entry} needs {symbol.name}, which only numba has")
