"""Turns kernels into object files, one for each kernel and variant."""

from typing import Any, NamedTuple

import llvmlite.binding as llvm

from navcore.format.layout import CACHED_PAGE_BITS
from navcore.runtime.status import OUT_OF_BOUNDS
from navcore.toolchain import calls
from navcore.toolchain.calls import Instance
from navcore.toolchain.memory import IS_CHECKED, IS_GUARDED, LOCATE

_IN_PLACE = f"define i64 @{LOCATE}(i64 %pages, i64 %address) alwaysinline {{ ret i64 %address }}"
# See pack/page_cache.py. With the pack's tag on its accesses, structs' fields stay in registers.
_IN_PAGES = f"""
    define i64 @{LOCATE}(i64 %pages, i64 %address) alwaysinline {{
      %is_in_place = icmp eq i64 %pages, 0
      br i1 %is_in_place, label %in_place, label %paged, !prof !3
    in_place:
      ret i64 %address
    paged:
      %list = inttoptr i64 %pages to ptr
      %page = lshr i64 %address, {CACHED_PAGE_BITS}
      %entry = getelementptr ptr, ptr %list, i64 %page
      %held = load ptr, ptr %entry, !tbaa !2
      %is_missing = icmp eq ptr %held, null
      br i1 %is_missing, label %missing, label %found, !prof !3
    missing:
      %before = getelementptr ptr, ptr %list, i64 -1
      %loader = load ptr, ptr %before, !tbaa !2
      %number = inttoptr i64 %page to ptr
      %loaded = call ptr %loader(ptr %list, ptr %number) nounwind, !tbaa !2
      br label %found
    found:
      %start = phi ptr [%held, %paged], [%loaded, %missing]
      %within = and i64 %address, {(1 << CACHED_PAGE_BITS) - 1}
      %byte = getelementptr i8, ptr %start, i64 %within
      %place = ptrtoint ptr %byte to i64
      ret i64 %place
    }}
    !0 = !{{!"navcore"}}
    !1 = !{{!"pack", !0, i64 0}}
    !2 = !{{!1, !1, i64 0}}
    !3 = !{{!"branch_weights", i32 1, i32 10000}}"""


class Target(NamedTuple):
    """What one library is compiled for."""

    triple: str  # LLVM's name of the system
    variant: str  # "baseline", "avx2", "guarded", "checked", "paged", or for the compiler "loops"
    processor: str  # LLVM's name, and after a space any features to add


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
    processor, _, features = target.processor.partition(" ")
    machine = llvm.Target.from_triple(target.triple).create_target_machine(
        cpu=processor, features=features, opt=3, reloc="pic", codemodel="small"
    )
    switches = {
        IS_CHECKED: target.variant == "checked",
        IS_GUARDED: target.variant in ("guarded", "checked"),
    }
    definitions = {
        name: f"define i1 @{name}() {{ ret i1 {int(is_on)} }}" for name, is_on in switches.items()
    }
    definitions[LOCATE] = _IN_PAGES if target.variant == "paged" else _IN_PLACE
    module = llvm.parse_assembly(code)
    for name, definition in definitions.items():
        module.link_in(llvm.parse_assembly(definition))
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
