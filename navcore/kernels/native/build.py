"""Builds the kernels into shared libraries that need neither Numba nor Python.

python -m navcore.kernels.native.build [--machine aarch64 --linker CC] [--into DIR] [--assembly]
"""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from navcore.kernels import registry
from navcore.kernels.native import loader

PROCESSORS = {
    "x86_64": {"baseline": "x86-64", "avx2": "x86-64-v3"},
    "aarch64": {"baseline": "generic"},
}


def find_linker() -> str | None:
    return next(filter(None, map(shutil.which, (os.environ.get("CC", "cc"), "gcc", "clang"))), None)


def _portable_code() -> str:
    """LLVM code for every entry point, left unoptimised so that it assumes no processor."""
    os.environ.update(NUMBA_OPT="0", NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    import llvmlite.binding as llvm

    from navcore.kernels.native.jit import compile_entry

    whole: Any = None
    exported = {}
    for entry, guide in registry.entry_points():
        compiled = compile_entry(entry, guide, cache_key=None)
        exported[compiled.native_name] = loader.symbol_name(entry, guide)
        module = llvm.parse_assembly(compiled.inspect_llvm())
        if whole is None:
            whole = module
        else:
            whole.link_in(module)
    for symbol in [*whole.functions, *whole.global_variables]:
        if symbol.name in exported:
            symbol.name = exported[symbol.name]
        elif not symbol.is_declaration:
            symbol.linkage = "internal"  # lets LLVM drop Numba's unused runtime
    return str(whole)


def _optimised(code: str, machine: str, processor: str) -> tuple[Any, Any]:
    import llvmlite.binding as llvm

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    triple = f"{machine}-unknown-linux-gnu"
    target = llvm.Target.from_triple(triple).create_target_machine(
        cpu=processor, opt=3, reloc="pic", codemodel="small"
    )
    module = llvm.parse_assembly(code)
    module.triple, module.data_layout = triple, str(target.target_data)
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = tuning.loop_unrolling = False  # these loops run a few times each
    passes = llvm.create_pass_builder(target, tuning)
    passes.getModulePassManager().run(module, passes)
    # Only now is it plain that no kernel raises, so that the calls into Python can go.
    tidying = llvm.create_new_module_pass_manager()
    tidying.add_ipsccp_pass()
    tidying.add_simplify_cfg_pass()
    tidying.add_global_dead_code_eliminate_pass()
    tidying.run(module, llvm.create_pass_builder(target, tuning))
    return target, module


def _link(code: str, machine: str, variant: str, linker: str, folder: Path, assembly: bool) -> None:
    target, module = _optimised(code, machine, PROCESSORS[machine][variant])
    library = folder / loader.library_name(machine, variant)
    with tempfile.TemporaryDirectory() as scratch:
        objects = Path(scratch, "kernels.o")
        objects.write_bytes(target.emit_object(module))
        # With -z defs, a kernel that pulled in Numba's runtime fails here and not on a device.
        subprocess.run(
            [linker, objects, "-shared", "-lm", "-Wl,-z,defs", "-o", library], check=True
        )
    if assembly:
        library.with_suffix(".s").write_text(target.emit_assembly(module))


def build(machine: str, linker: str, folder: Path, assembly: bool = False) -> None:
    code = _portable_code()
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob(f"{machine}-*"):
        stale.unlink()
    with ProcessPoolExecutor(len(PROCESSORS[machine])) as pool:
        jobs = [
            (code, machine, variant, linker, folder, assembly) for variant in PROCESSORS[machine]
        ]
        for job in [pool.submit(_link, *job) for job in jobs]:
            job.result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machine", default=platform.machine())
    parser.add_argument("--linker", default=find_linker())
    parser.add_argument("--into", type=Path, default=Path(loader.LIBRARY_FOLDER))
    parser.add_argument("--assembly", action="store_true", help="also write the assembly")
    parser.add_argument("--if-stale", action="store_true", help="keep libraries that are current")
    options = parser.parse_args()
    if sys.platform != "linux" or options.machine not in PROCESSORS or not options.linker:
        print("navcore: no linker for this platform; the kernels will run under Numba")
        return
    current = [loader.library_name(options.machine, name) for name in PROCESSORS[options.machine]]
    if not (options.if_stale and all((options.into / name).exists() for name in current)):
        build(options.machine, options.linker, options.into, options.assembly)


if __name__ == "__main__":
    main()
