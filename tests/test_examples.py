import sys

from tests.tools import ROOT, cli, decoded, require_tools, run

EXAMPLES = ROOT / "examples"


def run_verilog(folder, what, *flags):
    require_tools("iverilog")
    cli("export", what, "--out", folder / "exported.v", *flags)
    run(
        "iverilog",
        "-g2005",
        "-o",
        "sim",
        EXAMPLES / f"{what}_in_verilog.v",
        "exported.v",
        cwd=folder,
    )
    run("vvp", "sim", cwd=folder)
    return {name: channel["frames"] for name, channel in decoded(folder / f"{what}.vcd").items()}


def test_the_core_in_amaranth():
    printed = run(sys.executable, EXAMPLES / "core_in_amaranth.py")
    assert printed == "000007 002006 004005 006004 008003 00a002 00c001 00e000 with 0 violations\n"


def test_the_core_in_verilog(tmp_path):
    assert run_verilog(tmp_path, "core", "--pixels", 3, "--strips", 2) == {
        "pins[0]": ["00ff00 000000 341256".replace(" ", "")] * 2,
        "pins[1]": ["0000ff000000000000", "0000ff000000ff0000"],
    }


def test_the_controller_in_verilog(tmp_path):
    assert run_verilog(tmp_path, "controller", "--pixels", 2) == {
        "strip": ["000000000000", "80ff00201030"]
    }
