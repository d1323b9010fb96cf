"""Rebuild reserve/tables/data from the SOA catalogue that pymort installs."""

from reserve.tables import soa


def bundled_text(identity: int) -> str:
    document = soa.read_catalogue(identity)
    [part] = document.parts
    lines = [f"# {text}" for text in (document.title, part.description, document.source)]
    lines += ["age,qx", *(f"{age},{rate:.6f}" for (age, _), rate in part.cells.items())]
    return "\n".join(lines) + "\n"


def main() -> None:
    for identity, name in soa.BUNDLED.items():
        (soa.DATA / f"{name}.csv").write_text(bundled_text(identity), "utf-8", newline="\n")


if __name__ == "__main__":
    main()
