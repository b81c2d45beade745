"""A build hook that compiles the kernels. Without a working compiler the build goes on, and their twins are used."""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCE, BUILT = "daemon/restbeat/dsp/kernels/loops.c", "restbeat/dsp/kernels/_loops.abi3.so"
# Without fused multiplications, a kernel rounds in the same way on every processor.
FLAGS = ("-O3", "-ffp-contract=off", "-fno-math-errno", "-fPIC", "-shared")
MACOS_FLAGS = ("-undefined", "dynamic_lookup")


class BuildKernels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # Only an editable install writes into the checkout, which may be in use while a wheel is built.
        self._scratch = tempfile.TemporaryDirectory()
        built = Path(self.root, "daemon", BUILT) if version == "editable" else Path(self._scratch.name, "built.so")
        built.unlink(missing_ok=True)
        command = [*shlex.split(os.environ.get("CC", "cc")), *FLAGS, *MACOS_FLAGS * (sys.platform == "darwin")]
        command += [f"-I{sysconfig.get_path('include')}", str(Path(self.root, SOURCE)), "-o", str(built), "-lm"]
        try:
            subprocess.run(command, check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            self.app.display_warning(f"The kernels were not compiled, so numpy does their work: {error}")
            return
        if version != "editable":
            build_data["force_include"][str(built)] = BUILT
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"cp311-abi3-{platform}")
