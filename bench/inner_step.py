"""The Ginzburg-Landau inner step on 2 million points, as a share of the memory's bandwidth."""

from common import THREADS, output_of, print_table, program


def main() -> None:
    lines = output_of(program("inner_step"), 2_000_000, THREADS).splitlines()
    runs = {name: (float(s), int(size)) for name, s, size in (line.split(",") for line in lines)}
    rates = {name: size / seconds for name, (seconds, size) in runs.items()}
    bandwidth = max(rates["read"], rates["triad"])
    print_table(
        ["loop", "MB", "ms", "GB/s", "share of the faster stream"],
        (
            [
                name,
                size // 10**6,
                1e3 * seconds,
                rates[name] / 1e9,
                f"{rates[name] / bandwidth:.0%}",
            ]
            for name, (seconds, size) in runs.items()
        ),
    )


if __name__ == "__main__":
    main()
