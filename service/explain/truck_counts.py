"""What the classes of counted trucks stand for."""

from typing import Any

from service.explain.blocks import say, show_table


def classes(source: dict[str, Any]) -> None:
    """Show the categories and the weight index of a source, as they were kept."""
    if categories := source.get("categories"):
        rows = ([name, _stands_for(name, category)] for name, category in categories.items())
        show_table(["Counted class", "Stands for"], rows)
    if index := source.get("weight_index"):
        stated = ", ".join(f"{factor:g} in {year}" for year, factor in sorted(index.items()))
        say(f"Factor on their axle loads: {stated}.")


def stated_trucks(trucks: dict[str, dict[str, Any]]) -> None:
    """Show the operator's own trucks, as they were kept."""
    rows = [
        [name, *(", ".join(f"{n:g}" for n in truck[key]) for key in ("axles_kn", "spacings_m"))]
        for name, truck in trucks.items()
    ]
    if rows:
        show_table(["Operator's truck", "Axles, kN", "Spacings, m"], rows)


def _stands_for(name: str, category: dict[str, Any]) -> str:
    if trucks := category.get("trucks"):
        shares = (f"{100 * share:g} % {truck}" for truck, share in trucks.items())
        words = ", ".join(shares if len(trucks) > 1 else trucks)
    elif station := category.get("station"):
        words = f"class {', '.join(category.get('class', [name]))} at station {station}"
        words += "".join(f", {k} {category[k]}" for k in ("direction", "lane") if k in category)
    else:
        return "nothing"
    share = category.get("truck_share")
    return f"{100 * share:g} % trucks, as {words}" if share else words
