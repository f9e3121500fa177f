from setuptools import setup

from torpor.compiling import extensions

setup(
    packages=["walkers"],
    package_data={"": ["*.pxd"]},
    ext_modules=extensions("walkers/station.py"),
)
