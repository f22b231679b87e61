"""The two build steps that pyproject.toml cannot state: generated parsers and compiled modules."""

import multiprocessing
import os
import runpy
import sys
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}
# Cython's support code, of which each compiled module would otherwise hold a copy.
RUNTIME = "pddl_po.core._cython_runtime"


class BuildWithParsers(build_py):
    def run(self):
        super().run()
        target = "grammars" if self.editable_mode else f"{self.build_lib}/pddl_po/grammars"
        runpy.run_path("pddl_po/pddl/syntax/generation.py")["generate_parsers"]("grammars", target)


class BuildCompiledModules(build_ext):
    """Compiles all such modules or none: a compiled one cannot call an interpreted one."""

    def build_extensions(self):
        if not self.compiler_works():
            print("no working C compiler: everything will run interpreted", file=sys.stderr)
            self.extensions = []
            return
        from Cython.Build import cythonize

        translated = cythonize(
            [Extension(extension.name, extension.sources) for extension in self.extensions],
            shared_utility_qualified_name=RUNTIME,
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            # Any other kind of worker would run this file again.
            nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
        )
        sources = {extension.name: extension.sources for extension in translated}
        optimization = [] if "-O" in os.environ.get("CFLAGS", "") else ["-O2"]
        for extension in self.extensions:
            extension.sources = sources[extension.name]
            if self.compiler.compiler_type == "unix":
                extension.extra_compile_args = [*optimization, "-g0"]
        self.parallel = os.cpu_count()
        super().build_extensions()

    def compiler_works(self):
        probe = Path(self.build_temp, "probe.c")
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.write_text("#include <Python.h>\n")
        try:
            self.compiler.compile([str(probe)], output_dir=self.build_temp)
        except Exception:  # each platform and setuptools release raises its own kind
            return False
        return True


def compiled_modules():
    """Those with a .pxd. One that only holds inline functions is compiled into its users."""
    for types in sorted(Path("pddl_po").rglob("*.pxd")):
        if "cdef inline" not in types.read_text("utf-8"):
            yield types.with_suffix("")


setup(
    packages=[*find_packages(include=["pddl_po*"]), "pddl_po.grammars", "pddl_po.domains"],
    package_dir={"pddl_po.grammars": "grammars", "pddl_po.domains": "domains"},
    package_data={
        "pddl_po": ["py.typed"],
        "pddl_po.grammars": ["*.lark"],
        "pddl_po.domains": ["*/*.pddl"],
        "pddl_po.output": ["page/*"],
    },
    include_package_data=False,
    ext_modules=[
        Extension(RUNTIME, []),
        *(
            Extension(".".join(path.parts), [f"{path.as_posix()}.py"])
            for path in compiled_modules()
        ),
    ],
    cmdclass={"build_py": BuildWithParsers, "build_ext": BuildCompiledModules},
)
