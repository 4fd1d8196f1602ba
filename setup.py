"""Generates the ROS messages with CMake. All else about the package is in pyproject.toml."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, Extension, setup
from setuptools.command.build_ext import build_ext

SOURCE = Path(__file__).resolve().parent
# Absent on the platforms that have no ROS wheels, where only the library is built.
AMENT = importlib.util.find_spec("ament_package")


class BuildInterfaces(build_ext):
    """Puts the generated Python into the package, and its libraries beside those of ROS."""

    def run(self):
        staged = self.run_cmake()
        (generated,) = staged.glob("**/*-packages/rmfs_fleet")
        package = (SOURCE if self.editable_mode else Path(self.build_lib)) / "rmfs_fleet"
        sources = shutil.ignore_patterns("*.c", "__pycache__")
        for kind in ("msg", "srv"):
            shutil.rmtree(package / kind, ignore_errors=True)
            shutil.copytree(generated / kind, package / kind, ignore=sources)
        for module in generated.glob("*.so"):
            # Writing over a module in place would crash a node that has it loaded.
            (package / module.name).unlink(missing_ok=True)
            shutil.copy(module, package)
        self.distribution.data_files[:] = [("lib", [str(path) for path in staged.glob("lib/*.so")])]

    def run_cmake(self):
        ros_prefix = str(Path(AMENT.origin).parents[4])
        # An earlier build's cache would name a build environment that is gone.
        shutil.rmtree(self.build_temp, ignore_errors=True)
        build, staged = (Path(self.build_temp, name).resolve() for name in ("build", "staged"))
        environment = os.environ | {
            "AMENT_PREFIX_PATH": ros_prefix,
            "CMAKE_PREFIX_PATH": ros_prefix,
            "PATH": os.pathsep.join([f"{ros_prefix}/bin", os.environ.get("PATH", os.defpath)]),
        }
        options = [
            "-GNinja",
            "-DINTERFACES_ONLY=ON",
            "-DBUILD_TESTING=OFF",
            f"-DCMAKE_INSTALL_PREFIX={staged}",
            f"-DPython3_EXECUTABLE={sys.executable}",
        ]
        subprocess.run(["cmake", "-S", SOURCE, "-B", build, *options], env=environment, check=True)
        subprocess.run(["cmake", "--build", build, "-t", "install"], env=environment, check=True)
        return staged

    def get_outputs(self):
        return []

    def get_output_mapping(self):
        return {}


class WithLibraries(Distribution):
    def has_data(self):
        """An editable install asks for this name, and without it leaves out the libraries."""
        return True


if AMENT is None:
    setup()
else:
    setup(
        # The empty extension marks the wheel as compiled; the empty data entry is filled above.
        ext_modules=[Extension("rmfs_fleet.interfaces", sources=[])],
        data_files=[("lib", [])],
        cmdclass={"build_ext": BuildInterfaces},
        distclass=WithLibraries,
    )
