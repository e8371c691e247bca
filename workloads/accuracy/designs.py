"""The TLBs that every measurement is about, as flags for Tessera and for Cachegrind."""

ARITIES = (4, 16, 64)
ARITY_HEADINGS = [f"Arity {arity}" for arity in ARITIES]
TLB = "lru:size=1536,ways=12,index=mod"


def models(tlb: str, present: str) -> list[str]:
    specs = [tlb] + [f"{tlb},arity={arity},present={present}" for arity in ARITIES]
    return [word for spec in specs for word in ("-m", spec)]


# A capture that joins a run cannot know which pages have been touched, so neither side goes by it.
# Nor do they go by huge pages, which the kernel grants to one run and not to the next.
MODELS = ["--small-pages", *models(TLB, "all")]

# A data cache whose lines are pages is a TLB.
CACHEGRIND = [
    "valgrind",
    "--tool=cachegrind",
    "--cache-sim=yes",
    "--cachegrind-out-file=/dev/null",
    "--fair-sched=try",
    "--vgdb=no",
    # The JVM resumes after faults in the code that it generates, so it needs the true registers.
    "--px-default=allregs-at-mem-access",
    f"--D1={1536 * 4096},12,4096",
    f"--I1={64 * 4096},4,4096",
    f"--LL={64 * 4096},1,4096",
]
