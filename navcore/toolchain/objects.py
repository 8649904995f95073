"""Turns kernels into object files, one for each kernel and variant."""

from typing import Any, NamedTuple

import llvmlite.binding as llvm

from navcore.runtime.status import OUT_OF_BOUNDS
from navcore.toolchain import calls
from navcore.toolchain.calls import Instance
from navcore.toolchain.memory import IS_CHECKED, IS_GUARDED


class Target(NamedTuple):
    """What one library is compiled for."""

    triple: str  # LLVM's name of the system
    variant: str  # "baseline", "avx2", "guarded", "checked", or for the compiler "loops"
    processor: str  # LLVM's name


def with_one_symbol(compiled: Any, name: str) -> Any:
    """The LLVM module of a result of Numba's, in which only its function shows, by that name."""
    module = llvm.parse_assembly(compiled.library.get_llvm_str())
    for symbol in [*module.functions, *module.global_variables]:
        if symbol.name == compiled.fndesc.mangled_name:
            symbol.name = name
            symbol.linkage = "external"
            symbol.visibility = "hidden"
        elif not symbol.is_declaration:
            symbol.linkage = "internal"
    return module


def portable_code(instance: Instance) -> tuple[str, list[Instance]]:
    """Unoptimised LLVM code, which assumes no processor, and the kernels that it calls."""
    module = with_one_symbol(calls.compiled(instance), instance.symbol)
    names = [function.name for function in module.functions if function.is_declaration]
    return str(module), [calls.CALLED[name] for name in names if name in calls.CALLED]


def c_function(name: str, inner: str, kinds: list[str]) -> str:
    """A C function that calls one of Numba's, whose convention carries a failed check outwards."""
    arguments = ", ".join(f"{kind} %argument{number}" for number, kind in enumerate(kinds))
    return f"""
        declare hidden i32 @{inner}(ptr, ptr, {", ".join(kinds)})
        define dllexport i64 @{name}({arguments}) {{
          %result = alloca i64
          %error = alloca ptr
          %failed = call i32 @{inner}(ptr %result, ptr %error, {arguments})
          %status = load i64, ptr %result
          %is_sound = icmp eq i32 %failed, 0
          %answer = select i1 %is_sound, i64 %status, i64 {OUT_OF_BOUNDS}
          ret i64 %answer
        }}"""


def entries_code(entries: dict[str, Instance]) -> str:
    """A C function for each entry."""
    return "".join(c_function(name, instance.symbol, ["ptr"]) for name, instance in entries.items())


def linked(module: Any, code: str) -> str:
    """The code of a module together with some more."""
    more = llvm.parse_assembly(code)
    more.triple = module.triple
    more.data_layout = module.data_layout
    module.link_in(more)
    return str(module)


def _optimised(code: str, target: Target) -> tuple[Any, Any]:
    """LLVM's machine for a target, and portable code as a module that is optimised for it."""
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(target.triple).create_target_machine(
        cpu=target.processor, opt=3, reloc="pic", codemodel="small"
    )
    switches = {
        IS_CHECKED: target.variant == "checked",
        IS_GUARDED: target.variant in ("guarded", "checked"),
    }
    module = llvm.parse_assembly(code)
    for name, is_on in switches.items():
        module.link_in(llvm.parse_assembly(f"define i1 @{name}() {{ ret i1 {int(is_on)} }}"))
        module.get_function(name).linkage = "internal"
    module.triple = target.triple
    module.data_layout = str(machine.target_data)
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    # A kernel's loops run a few times each.
    tuning.loop_vectorization = tuning.loop_unrolling = target.variant == "loops"
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return machine, module


def machine_code(code: str, target: Target) -> bytes:
    """The object file of some portable code."""
    machine, module = _optimised(code, target)
    return bytes(machine.emit_object(module))


def assembly(code: str, target: Target) -> str:
    machine, module = _optimised(code, target)
    return str(machine.emit_assembly(module))
