"""A store of sessions, in which each request frees a random one and allocates its successor.

Usage: sessions.py REQUESTS
"""

import random
import sys
from typing import Any

USERS = 400_000


def session(user: int, visits: int) -> dict[str, Any]:
    return {"token": f"{user:08x}-{visits:08x}", "visits": visits, "cart": [user + 1000, visits]}


def serve(requests: int) -> None:
    # Python shares its small integers, so counts that began at 0 would allocate only later.
    sessions = {user: session(user, 1000) for user in range(USERS)}
    generator = random.Random(1)
    for _ in range(requests):
        user = int(generator.random() * USERS)
        sessions[user] = session(user, sessions[user]["visits"] + 1)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
