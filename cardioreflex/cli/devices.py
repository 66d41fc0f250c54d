"""`cardioreflex devices`: the kinds of device and the ports."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from cardioreflex.cli.options import Lang, command
from cardioreflex.i18n import tr

if TYPE_CHECKING:
    from cardioreflex.devices import Port

_Bluetooth = Annotated[
    bool, typer.Option("--bluetooth", help=tr("Also look for chest straps, which takes a few seconds."))
]


@command(tr("List the serial ports and the kinds of device."))
def devices(bluetooth: _Bluetooth = False, lang: Lang = None) -> None:
    """List what `--device` can name. No port is opened."""
    from cardioreflex.devices import find_straps, list_kinds, list_ports
    from cardioreflex.devices.simulated import PROFILES
    from cardioreflex.devices.wired.description import REGISTRY

    _print_ports(tr("Serial ports:"), list_ports())
    if bluetooth:
        _print_ports(tr("Chest straps:"), find_straps())
    targets = {"serial": ":PORT", "bluetooth": "[:ADDRESS]", "file": ":FILE", "profile": "[:PROFILE]"}
    print(tr("Kinds of device, with their options:"))
    for kind in list_kinds():
        print(f"  {kind.id + targets[kind.target]:<26} {kind.title} ({', '.join(kind.options)})")
    print("\n" + tr("Simulated patients:"))
    for name, profile in PROFILES.items():
        print(f"  {name:<26} {profile.title}")
    print("\n" + tr("Example: {command}", command="cardioreflex record --device text:COM3,fs=250 --age 45"))
    print(tr("The department's own files go in {folder}", folder=str(REGISTRY.own_dir)))


def _print_ports(heading: str, ports: list[Port]) -> None:
    lines = [f"{port.name:<26} {port.description}".rstrip() for port in ports]
    print(heading, *(lines or [tr("none found")]), sep="\n  ", end="\n\n")
