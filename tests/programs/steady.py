"""Repeats one computation for ever, on several threads, and prints each result."""

from concurrent.futures import ThreadPoolExecutor


def work(seed: int) -> int:
    table = {str(i * seed): i for i in range(20000)}
    return sum(len(key) * table[key] for key in sorted(table))


with ThreadPoolExecutor(3) as pool:
    while True:
        print(sum(pool.map(work, (3, 5, 7))), flush=True)
