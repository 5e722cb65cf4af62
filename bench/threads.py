"""The denoising solve on one thread and on several, and the serial share that this implies."""

from collections.abc import Iterator

from common import THREADS, data_path, print_table, run_stages, stage

CLOUDS = ["lone_star_tls.laz", "ign_rural_698k.laz", "bcts_tiles/bcts_3.laz"]
STRENGTHS = [0.05, 0.2, 1.0, 5.0]


def seconds(cloud: str, strength: float, threads: int) -> float:
    summary = run_stages(
        {"type": "read", "path": data_path(f"lidar/{cloud}")},
        {"type": "knn"},
        {"type": "denoise", "strength": strength},
        threads=threads,
    )
    return float(stage(summary, "denoise")["seconds"])


def rows() -> Iterator[list[object]]:
    for strength in STRENGTHS:
        one, many = (
            sum(min(seconds(cloud, strength, threads) for _ in range(2)) for cloud in CLOUDS)
            for threads in (1, THREADS)
        )
        serial = (THREADS * many / one - 1) / (THREADS - 1)  # Amdahl's law, solved for it
        yield [strength, one, many, one / many, f"{serial:.0%}"]


if __name__ == "__main__":
    print_table(
        ["Strength", "1 thread, s", f"{THREADS} threads, s", "Times as fast", "Serial share"],
        rows(),
    )
