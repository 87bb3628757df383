"""Families of contracts that scale, each in a realizable and an unrealizable form.

usage: families.py FAMILY SIZE [--unrealizable]    prints one contract
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path


@dataclass
class Contract:
    """A main node in JKind's syntax. Declarations are `name: type`."""

    name: str
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    variables: list[str] = field(default_factory=list)
    statements: list[str] = field(default_factory=list)

    def define(self, name: str, type_: str, value: str) -> None:
        self.variables.append(f"{name}: {type_}")
        self.statements.append(f"{name} = {value};")

    def assume(self, condition: str) -> None:
        self.statements.append(f"assert {condition};")

    def guarantee(self, name: str, condition: str) -> None:
        self.define(name, "bool", condition)
        self.statements.append(f"--%PROPERTY {name};")

    def text(self) -> str:
        listed = ", ".join(declaration.split(":")[0] for declaration in self.inputs)
        return "\n".join([
            f"node {self.name}({'; '.join(self.inputs + self.outputs)}) returns ();",
            "var", *(f"  {declaration};" for declaration in self.variables),
            "let", *(f"  {statement}" for statement in self.statements),
            f"  --%REALIZABLE {listed};", "tel;", "",
        ])


def arbiter(clients: int, realizable: bool) -> Contract:
    """One grant at a time. With all asking, someone waits for each of the others, and no less."""
    contract, patience = Contract("arbiter"), clients - 1 if realizable else clients - 2
    for i in range(clients):
        contract.inputs.append(f"request{i}: bool")
        contract.outputs.append(f"grant{i}: bool")
        contract.define(f"wait{i}", "int", f"if request{i} and not grant{i} then (0 -> pre wait{i}) + 1 else 0")
        contract.guarantee(f"asked{i}", f"grant{i} => request{i}")
        contract.guarantee(f"served{i}", f"wait{i} <= {patience}")
    pairs = combinations(range(clients), 2)
    contract.guarantee("exclusive", " and ".join(f"not (grant{i} and grant{j})" for i, j in pairs))
    return contract


def tanks(count: int, realizable: bool) -> Contract:
    """Each tank loses up to 1 a step. One pump refills them a step late, and must match the worst loss."""
    contract = Contract("tanks")
    for i in range(count):
        contract.inputs.append(f"drain{i}: real")
        contract.outputs.append(f"fill{i}: real")
        contract.assume(f"0.0 <= drain{i} and drain{i} <= 1.0")
        contract.define(f"level{i}", "real", f"(2.0 -> pre level{i} + pre fill{i}) - drain{i}")
        contract.guarantee(f"safe{i}", f"fill{i} >= 0.0 and 0.0 <= level{i} and level{i} <= 4.0")
    capacity = count if realizable else count - 0.5
    contract.guarantee("pump", " + ".join(f"fill{i}" for i in range(count)) + f" <= {capacity:.1f}")
    return contract


def buckets(count: int, realizable: bool) -> Contract:
    """A litre is poured into a ring of at least four buckets, and two neighbours are emptied.

    Emptying them in turn lets none collect for more than half the ring. Buckets of one litre
    overflow: half a litre in each of two that are not neighbours, then a litre in the one left.
    """
    contract, capacity = Contract("buckets"), (count + 1) // 2 if realizable else 1
    contract.outputs.append("emptied: int")
    for i in range(count):
        contract.inputs.append(f"pour{i}: real")
        contract.assume(f"pour{i} >= 0.0")
        kept = f"if pre emptied = {i} or pre emptied = {(i + 1) % count} then 0.0 else pre level{i}"
        contract.define(f"level{i}", "real", f"pour{i} + (0.0 -> {kept})")
        contract.guarantee(f"holds{i}", f"level{i} <= {capacity}.0")
    contract.assume(" + ".join(f"pour{i}" for i in range(count)) + " = 1.0")
    contract.guarantee("chosen", f"0 <= emptied and emptied < {count}")
    return contract


def timer(ticks: int, realizable: bool) -> Contract:
    """A counter. The alarm may not ring before `ticks` have passed, and must ring at a deadline."""
    contract = Contract("timer", ["reset: bool"], ["alarm: bool"])
    contract.define("elapsed", "int", "if reset then 0 else (0 -> pre elapsed + 1)")
    contract.guarantee("quiet", f"alarm => elapsed >= {ticks}")
    contract.guarantee("rings", f"elapsed = {ticks if realizable else ticks - 1} => alarm")
    return contract


def delay(ticks: int, realizable: bool) -> Contract:
    """A chain of registers. Each event is echoed `ticks` later, perhaps while another forbids it."""
    contract = Contract("delay", ["event: bool"], ["echo: bool"])
    for i in range(1, ticks + 1):
        contract.define(f"r{i}", "bool", f"false -> pre {f'r{i - 1}' if i > 1 else 'event'}")
    contract.guarantee("echoes", f"r{ticks} => echo")
    contract.guarantee("quiet", f"echo => {f'r{ticks}' if realizable else 'not event'}")
    return contract


def spaced(ticks: int, realizable: bool) -> Contract:
    """FRET's "after so many ticks". Its triggers are assumed to be spaced, or else may come at any time."""
    contract = Contract("spaced", ["lid: bool"], ["fan: bool"])
    contract.define("opened", "bool", "lid and (true -> not pre lid)")
    for age, event in (("since", "opened"), ("before", "(false -> pre opened)"), ("blown", "fan")):
        contract.define(age, "int", f"if {event} then 0 else (-1 -> if pre {age} < 0 then -1 else pre {age} + 1)")
    contract.define("r0", "bool", "opened and not fan")
    for i in range(ticks + 1):
        contract.define(f"r{i + 1}", "bool", f"false -> pre r{i}")
    if realizable:
        contract.assume(f"opened => not (0 <= before and before <= {ticks + 1})")
    contract.guarantee("waits", f"0 <= since and since <= {ticks} => not fan")
    contract.guarantee("blows", f"r{ticks + 1} => 0 <= blown and blown <= {ticks}")
    return contract


def components(count: int, realizable: bool) -> Contract:
    """Independent rate-limited followers, with different constants. The last may be too slow."""
    contract = Contract("components")
    for i in range(count):
        pace = i + 1
        rate = pace if realizable or i < count - 1 else pace - 1
        contract.inputs.append(f"target{i}: int")
        contract.outputs.append(f"position{i}: int")
        contract.assume(f"true -> -{pace} <= target{i} - pre target{i} and target{i} - pre target{i} <= {pace}")
        contract.define(f"move{i}", "int", f"0 -> position{i} - pre position{i}")
        contract.guarantee(f"smooth{i}", f"-{rate} <= move{i} and move{i} <= {rate}")
        contract.guarantee(f"near{i}", f"target{i} - 1 <= position{i} and position{i} <= target{i} + 1")
    return contract


def array(elements: int, realizable: bool) -> Contract:
    """A value is written at a variable index, which may have to be one past the end."""
    contract = Contract("store", ["value: int", "index: int"], [f"cells: int[{elements}]"])
    end = elements if realizable else elements + 1
    contract.guarantee("written", f"cells[index] = value or index < 0 or index >= {end}")
    return contract


def table(cases: int, realizable: bool) -> Contract:
    """A guarantee for each key gives its entry. The last may repeat the first key."""
    contract = Contract("table", ["key: int"], ["entry: int"])
    for i in range(cases):
        key = i if realizable or i < cases - 1 else 0
        contract.guarantee(f"row{i}", f"key = {key} => entry = {i * 7919 % 100_003}")
    return contract


def greatest(inputs: int, realizable: bool) -> Contract:
    """The output is at least each input, and equals one. The last may be no candidate."""
    contract = Contract("greatest", [f"x{i}: int" for i in range(inputs)], ["most: int"])
    for i in range(inputs):
        contract.guarantee(f"covers{i}", f"most >= x{i}")
    contract.guarantee("attained", " or ".join(f"most = x{i}" for i in range(inputs if realizable else inputs - 1)))
    return contract


Family = Callable[[int, bool], Contract]

# With the sizes that a run without arguments takes.
FAMILIES: dict[str, tuple[Family, list[int]]] = {
    "arbiter": (arbiter, [2, 3, 4, 5]),
    "tanks": (tanks, [2, 4, 8]),
    "buckets": (buckets, [4, 5, 6]),
    "timer": (timer, [10, 1000, 1_000_000]),
    "delay": (delay, [10, 100, 1000]),
    "spaced": (spaced, [30, 300, 3000]),
    "components": (components, [10, 100, 1000]),
    "array": (array, [10, 100, 1000]),
    "table": (table, [10, 100, 1000]),
    "greatest": (greatest, [10, 100, 300]),
}


def write(folder: Path, family: str, size: int, realizable: bool) -> Path:
    path = folder / f"{family}_{size}{'' if realizable else '_unrealizable'}.lus"
    path.write_text(FAMILIES[family][0](size, realizable).text())
    return path


def write_all(folder: Path) -> dict[Path, str]:
    """Every family at its usual sizes, with the verdict that each contract has by construction."""
    return {
        write(folder, family, size, realizable): "realizable" if realizable else "unrealizable"
        for family, (_, sizes) in FAMILIES.items() for size in sizes for realizable in (True, False)
    }


def main() -> None:
    cli = argparse.ArgumentParser(description="Prints a contract of a family that scales.")
    cli.add_argument("family", choices=FAMILIES)
    cli.add_argument("size", type=int)
    cli.add_argument("--unrealizable", action="store_true")
    args = cli.parse_args()
    generate, sizes = FAMILIES[args.family]
    least = 4 if generate is buckets else 2
    if args.size < least:
        cli.error(f"the size of {args.family} is at least {least}; the usual ones are {sizes}")
    print(generate(args.size, not args.unrealizable).text(), end="")


if __name__ == "__main__":
    main()
