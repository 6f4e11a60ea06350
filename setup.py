"""Ship `networks/` and `geometries/` inside the package, as the examples.

pyproject.toml holds all else. It can find packages or list them, but cannot do both.
"""

from setuptools import find_packages, setup

EXAMPLES = {f"multiscale.examples.{folder}": folder for folder in ("networks", "geometries")}

setup(packages=[*find_packages(include=["multiscale*"]), *EXAMPLES], package_dir=EXAMPLES)
