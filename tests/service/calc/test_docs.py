import pytest

from tests.support.docs import blocks


@pytest.mark.parametrize(
    "page",
    [
        "methods/road-traffic.md",
        "methods/road-code.md",
        "methods/rail-code.md",
        "methods/rail-dynamics.md",
    ],
)
def test_the_documented_commands_run(calc, page):
    lines = [
        line
        for block in blocks(page, "console")
        for line in block.replace("\\\n", " ").splitlines()
    ]
    commands = [
        n.removeprefix("$ spanlife calc ") for n in lines if " calc " in n and ".json" not in n
    ]
    assert commands
    for command in commands:
        assert "Quantity" in calc(command, as_json=False)
