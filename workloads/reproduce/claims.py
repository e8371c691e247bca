"""Each of the papers' claims, as an experiment and an account of what it shows."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from figures import Figure, number
from lab import Lab


@dataclass
class Claim:
    title: str
    account: str
    figures: list[Figure]


def d_lru_against_2_random(lab: Lab) -> Claim:
    designs = {"2-LRU": "dlru:d=2", "4-LRU": "dlru:d=4", "2-RANDOM": "drandom:d=2"}
    specs = [f"{design},size=4096" for design in designs.values()]
    figure = Figure("d-lru", "rounds", "misses per round", list(designs))
    for rounds in (2, 4, 8, 16, 32, 64, 150, 300, 600):
        half = rounds // 2
        misses = lab.misses(f"hahb:size=4096,rounds={rounds}", specs, 16384 + half * 2048)
        figure.rows[rounds] = [count / half for count in misses]
    two, four, random = figure.rows[600]
    return Claim(
        "d-LRU keeps missing where 2-RANDOM settles",
        f"""Heat-sink paper, Theorems 1 to 3. `hahb:size=4096` fills 4,096 slots, then repeats H A H
        B: 1,536 pages, which full LRU would hold. Each point counts the second half of a run. In
        rounds 301 to 600, 2-LRU still misses {number(two)} times a round, and 2-RANDOM
        {number(random)}. The theorem covers every constant d, but its rate falls so fast with d
        that it hardly shows at this size: 4-LRU misses {number(four)} times a round.""",
        [figure],
    )


def heat_sink_against_lru(lab: Lab) -> Claim:
    streams = {"Zipf": "zipf:pages=256Ki,references=4000000", "loop": "loop:pages=56000,rounds=40"}
    figures = []
    for name, stream in streams.items():
        label = f"misses ÷ full LRU's, {name}"
        figure = Figure(f"heat-sink-{name.lower()}", "eps", label, ["heat-sink"], x_scale="linear")
        for eps in (0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05):
            ways = round(eps**-3)
            size = math.ceil(round(67200 / (1 + eps) / ways) * ways * (1 + eps))
            full, hashed = lab.misses(
                stream, [f"lru:size={size}", f"heatsink:size={size},eps={eps}"]
            )
            figure.rows[eps] = [hashed / full]
        figures.append(figure)
    zipf, loop = (figure.rows for figure in figures)
    return Claim(
        "Heat-sink approaches full LRU as ε falls",
        f"""Heat-sink paper, Theorem 4. Both have the same number of slots, the nearest to 67,200
        that makes whole bins. That is stricter than the theorem, which gives LRU fewer. On
        `{streams["Zipf"]}`, the ratio goes from {number(zipf[0.5][0])} at ε = 0.5 to
        {number(zipf[0.05][0])} at 0.05. On `{streams["loop"]}`, which fits the cache, it goes from
        {number(loop[0.5][0])} to {number(loop[0.05][0])}. The price is bins of 1/ε³ ways: 1,000 at
        ε = 0.1. At practical sizes the paper's small ε is no longer low associativity.""",
        figures,
    )


def associativity_threshold(lab: Lab) -> Claim:
    sizes = (1024, 16384, 262144)
    widths = (2, 4, 8, 16, 32, 64, 128, 256, 512)
    figure = Figure(
        "threshold", "ways", "hashes with a conflict, %", [f"{s:,} slots" for s in sizes]
    )
    columns = []
    for size in sizes:
        pages = size * 3 // 4
        specs = [f"lru:size={size},ways={ways}" for ways in widths]
        runs = lab.each_seed(f"loop:pages={pages},rounds=2", specs, seeds=20)
        columns.append([100 * sum(misses > pages for misses in run) / len(run) for run in runs])
    figure.rows = {ways: row for ways, row in zip(widths, zip(*columns))}
    found = [next(w for w, share in zip(widths, column) if share == 0) for column in columns]
    asked = [lab.threshold_ways(size, 25) for size in sizes]

    def listed(values: list[int]) -> str:
        return f"{values[0]:,}, {values[1]:,} and {values[2]:,}"

    return Claim(
        "The associativity threshold",
        f"""Threshold paper, Theorems 3 and 4. A loop over three quarters of the cache never misses
        twice under full LRU. The plot gives the share of 20 hash functions under which hashed sets
        do. It falls from all to none within a few doublings, and later in a larger cache: none
        conflicts from {listed(found)} ways. Theorem 3 is safe but not tight: for this much spare
        capacity it asks for {listed(asked)}. That the threshold grows as log(size) cannot be told
        apart from other slow growth over this range.""",
        [figure],
    )


def rehashing(lab: Lab) -> Claim:
    sets = "lru:size=512,ways=32"
    designs = {
        "fixed hash": sets,
        "full flush": f"{sets},rehash=2048",
        "incremental flush": f"{sets},rehash=2048,flush=incremental",
    }
    figure = Figure("rehashing", "scans of each set", "misses ÷ full LRU's", list(designs), "log")
    for rounds in (4, 16, 64, 256, 1024, 4096):
        stream = f"threshold:size=512,delta=0.25,sets=8,rounds={rounds}"
        full, *others = lab.misses(stream, ["lru:size=384", *designs.values()])
        figure.rows[rounds] = [misses / full for misses in others]
    fixed, full_flush, incremental = figure.rows[4096]
    return Claim(
        "Rehashing beats the adversary over a long run",
        f"""Threshold paper, Theorems 4 and 5. `threshold:size=512,delta=0.25,sets=8` scans each of
        8 sets of 384 pages again and again. Against full LRU of 384 slots, `{sets}` gets worse in
        proportion to the run, reaching {number(fixed)} times the misses. With `rehash=2048` it
        levels off, at {number(full_flush)} with a full flush and {number(incremental)} with an
        incremental one. Theorem 5's ratio of 1 + 1/poly(size) does not show here: it needs ways far
        above log(size), and then a fixed hash would not fail in a run of practical length.""",
        [figure],
    )


def lru_k(lab: Lab) -> Claim:
    bounds = ["2 × size", "3 × size"]
    worst = Figure(
        "lruk-lemma1",
        "size",
        "misses ÷ the optimum's",
        ["LRU-2", "LRU-3", *bounds],
        "log",
        bounds=bounds,
    )
    bound = "(size + 1)/2"
    best = Figure("lruk-lemma7", "size", "misses ÷ LRU-2's", ["LRU", bound], "log", bounds=[bound])
    for size in (2, 4, 8, 16, 32, 64):
        ratios = []
        for k in (2, 3):
            stream = f"lruk-lemma1:size={size},k={k},rounds=200"
            specs = [f"lruk:size={size},k={k}", f"opt:size={size}"]
            online, optimum = lab.misses(stream, specs, warmup=k * size)
            ratios.append(online / optimum)
        worst.rows[size] = [*ratios, 2 * size, 3 * size]
        stream = f"lruk-lemma7:size={size},rounds=10000"
        lru, lru_2 = lab.misses(stream, [f"lru:size={size}", f"lruk:size={size}"])
        best.rows[size] = [lru / lru_2, (size + 1) / 2]
    return Claim(
        "LRU-K's two ratios",
        f"""LRU-K paper, Lemmas 1 and 7. On `lruk-lemma1`, once the cache is full, LRU-K misses K ×
        size times for each miss of the optimum: {number(worst.rows[64][0])} and
        {number(worst.rows[64][1])} at size 64. On `lruk-lemma7`, LRU misses (size + 1)/2 times as
        often as LRU-2 in the limit; after 10,000 rounds at size 64 the ratio is
        {number(best.rows[64][0])}.""",
        [worst, best],
    )


def companion_bounds(lab: Lab) -> Claim:
    policies = ["lru", "mark", "cw", "tp1", "tp2"]
    bounds = ["N", "H(N)"]
    figures = []
    for order in ("cycle", "random"):
        label = f"misses ÷ the optimum's, order={order}"
        figure = Figure(
            f"companion-{order}", "extra", label, policies + bounds, "log", bounds=bounds
        )
        for extra in (1, 2, 4, 8, 16, 32):
            usable = (extra + 1) * 5 - 1
            shape = f"size={64 * 4 + extra},ways=4,extra={extra}"
            specs = [f"companion:{shape},index=mod,policy={policy}" for policy in policies]
            stream = f"companion:{shape},order={order},rounds=2000"
            optimum, *others = lab.misses(stream, [f"opt:size={usable}", *specs], 20 * usable)
            harmonic = sum(1 / i for i in range(1, usable + 1))
            figure.rows[extra] = [*(misses / optimum for misses in others), usable, harmonic]
        figures.append(figure)
    cycle, random = (figure.rows[32] for figure in figures)
    return Claim(
        "The companion bounds",
        f"""Companion paper, Theorems 1 to 3. With 4 ways, the `companion` stream leaves a cache N =
        (extra + 1)(ways + 1) − 1 usable slots for N + 1 pages, so `opt:size=N` is its optimum. At
        extra = 32, N is 164. In a cycle, deterministic marking misses {number(cycle[1])} times as
        often as the optimum, which meets both the lower and the upper bound, and the randomised
        algorithms {number(min(cycle[2:5]))} to {number(max(cycle[2:5]))} times. In random order all
        five are near the randomised lower bound H(N) = {number(random[6])}, at
        {number(min(random[:5]))} to {number(max(random[:5]))}. Neither stream is TP's worst case,
        so they agree with its O(log extra × log ways) bound without showing that it is tight.""",
        figures,
    )


CLAIMS: list[Callable[[Lab], Claim]] = [
    d_lru_against_2_random,
    heat_sink_against_lru,
    associativity_threshold,
    rehashing,
    lru_k,
    companion_bounds,
]
