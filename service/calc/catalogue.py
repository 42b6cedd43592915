"""`calc catalogue`."""

from service.console.options import Json


def command(as_json: Json = False) -> None:
    """List the bridge details that a fleet file can name, with their categories and conditions."""
    from service.console import rows
    from spanlife.categories import catalogue

    names = [
        "detail",
        "category_mpa",
        "stress",
        "thickness_exponent",
        "conditions",
        "origin",
        "unchecked",
        "curve",
    ]
    listed = (
        [
            entry.name,
            entry.category
            or ", ".join(
                f"{c:g} up to {mm:g} mm".replace("up to inf mm", "beyond")
                for mm, c in entry.by_length
            ),
            "shear" if entry.shear else entry.concept,
            *(entry.thickness_exponent, entry.conditions, entry.origin, bool(entry.unchecked)),
            entry.curve,
        ]
        for entry in catalogue().values()
    )
    (rows.write_json if as_json else rows.write_table)(names, listed)
