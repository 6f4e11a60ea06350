"""Small models in the other programs' formats, written for these tests."""

import pytest

from multiscale import read_network

OPENBF = """\
project_name: fork
write_results: ["P", "Q"]
blood:
  rho: 1050.0
  mu: 3.5e-3
solver:
  Ccfl: 0.9
  cycles: 20
  jump: 100
  convergence_tolerance: 1.0
network:
  - label: trunk
    sn: 1
    tn: 2
    L: 0.1
    E: 400.0e3
    Rp: 0.01
    Rd: 0.008
  - label: neck
    sn: 2
    tn: 3
    L: 0.05
    E: 500.0e3
    R0: 0.008
    h0: 0.001
    gamma_profile: 9
  - label: left
    sn: 3
    tn: 4
    L: 0.08
    E: 600.0e3
    R0: 0.005
    h0: 0.0006
    R1: 7.0e7
    R2: 5.0e8
    Cc: 2.0e-9
    Pout: 500.0
  - label: right
    sn: 3
    tn: 5
    L: 0.08
    E: 600.0e3
    R0: 0.005
    h0: 0.0006
    Rt: 0.5
"""
INFLOW = "0.0 1.0e-5\n0.2 9.0e-5\n0.4 1.0e-5\n0.8 1.0e-5\n"

CARDS = """\
# A fork, with a stenosis in one limb
MODEL fork
NODE 0 0.0 0.0 0.0
NODE 1 0.0 0.0 10.0
JOINT FORK 1 IN0 OUT0
JOINTINLET IN0 1 0
JOINTOUTLET OUT0 2 1 2
JOINT NECK 2 IN1 OUT1
JOINTINLET IN1 1 2
JOINTOUTLET OUT1 1 3
SEGMENT trunk 0 10.0 50 0 1 3.0 2.5 0.0 SOFT NONE 0.0 0 0 NOBOUND NONE
SEGMENT left 1 8.0 50 1 2 1.2 1.2 0.0 SOFT NONE 0.0 0 0 RCR BED
SEGMENT right 2 4.0 50 1 3 1.2 1.2 0.0 HARD NONE 0.0 0 0 NOBOUND NONE
SEGMENT throat 3 2.0 50 3 4 0.4 0.4 0.0 HARD NONE 0.0 0 0 RESISTANCE DRAIN
DATATABLE BED LIST
0.0 700.0
0.0 2.5e-4
0.0 5000.0
ENDDATATABLE
DATATABLE DRAIN LIST
0.0 6000.0
0.0 1500.5
ENDDATATABLE
DATATABLE HEART LIST
0.0 10.0
0.2 90.5
0.4 10.0
0.8 10.0
ENDDATATABLE
MATERIAL SOFT OLUFSEN 1.05 0.035 1.0e5 2.0 2.0e7 -22.5 8.65e5
MATERIAL HARD LINEAR 1.05 0.035 1.0e5 9.0 9.0e5
SOLVEROPTIONS 0.001 10 1600 2 HEART FLOW 1.0e-6 1 1
OUTPUT TEXT
"""


class Sample:
    """A file that a test changes and reads."""

    def __init__(self, path, text):
        self.path, self.text = path, text

    def write(self, *changes):
        """`changes` are pairs of old and new text."""
        text = self.text
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        self.path.write_text(text, encoding="utf-8")
        return self.path

    def read(self, *changes):
        return read_network(self.write(*changes))

    def line(self, fragment):
        return self.text[: self.text.index(fragment)].count("\n") + 1


@pytest.fixture(scope="module")
def openbf(tmp_path_factory):
    folder = tmp_path_factory.mktemp("openbf")
    (folder / "fork_inlet.dat").write_text(INFLOW)
    return Sample(folder / "fork.yaml", OPENBF)


@pytest.fixture(scope="module")
def cards(tmp_path_factory):
    return Sample(tmp_path_factory.mktemp("svonedsolver") / "fork.in", CARDS)
