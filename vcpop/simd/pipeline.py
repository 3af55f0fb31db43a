"""Numba's compiler without the work that kernels do not need, which is a third of a first run.

It rests on Numba's private parts. Where they have changed, Numba's own compiler gives the same
bits.
"""

from typing import Any

from llvmlite.binding import parse_assembly
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.errors import TypingError

# They serve closures, `with`, `literally`, array expressions and inlining by Numba itself.
UNUSED_PASSES = {
    "WithLifting", "InlineClosureLikes", "MakeFunctionToJitFunction", "InlineInlinables",
    "FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass", "InlineOverloads",
    "NopythonRewrites", "DumpParforDiagnostics",
}  # fmt: skip


class _CodeOfLanes(JITCodeLibrary):
    """Its long loops work on vectors already, so one round of LLVM's passes is enough."""

    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager(loop_vectorize=False)
        passes.run(self._final_module, builder)


class _CodeOfHelper(_CodeOfLanes):
    """It is optimised, and turned into machine code, only within a kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # Numba keeps that copy for the callers
        # All that Numba needs in memory is the variable in which it stores the function's globals.
        variables = (str(v) for v in self._final_module.global_variables if "NumbaEnv" in v.name)
        empty = str(self._codegen._create_empty_module(self.name))
        self._final_module = parse_assembly("\n".join([empty, *variables]))
        super()._finalize_final_module()


class _Trimmed(Compiler):
    """Leaves out `UNUSED_PASSES`, and writes into a library of the class `code`."""

    def __init__(self, code: Any, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = code(self.state.targetctx.codegen(), "vcpop")
        self.state.library.enable_object_caching()

    def define_pipelines(self) -> list[Any]:
        (manager,) = super().define_pipelines()
        manager.passes = [step for step in manager.passes if step[0].__name__ not in UNUSED_PASSES]
        return [manager]


class KernelCompiler(Compiler):
    """For code that uses only loops, calls and arithmetic. If trimming fails, it is Numba's own."""

    code = JITCodeLibrary

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self._arguments = arguments

    def compile_extra(self, *function: Any, **named: Any) -> Any:
        try:
            return _Trimmed(self.code, *self._arguments).compile_extra(*function, **named)
        except TypingError:  # Numba raises it routinely, as it tries one signature after another
            raise
        except Exception:
            return super().compile_extra(*function, **named)


class LanesCompiler(KernelCompiler):
    """For a kernel that is written in lanes."""

    code = _CodeOfLanes


class HelperCompiler(KernelCompiler):
    """For the pieces of a kernel."""

    code = _CodeOfHelper
