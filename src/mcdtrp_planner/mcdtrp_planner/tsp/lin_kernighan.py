"""Chained Lin-Kernighan: improve the tour, kick it in one place, and keep the result if shorter."""

import math
from typing import NamedTuple

import numpy as np

from mcdtrp_planner.tsp.compiled import Indices, Numbers, Points, compiled, inner

MAX_DEPTH = 25
BREADTH = (3, 2, 1)  # alternatives tried at the first levels of a move; the last holds from there
MAX_SEGMENT = 3  # points that an Or-opt move carries
WALK_STEPS = 8  # between the cuts of a kick
MIN_GAIN = 1e-12  # points lie in the unit square, so rounding is far below this
JOURNAL_SIZE = 4096

# Slots of `Search.counters`.
QUEUE_HEAD, QUEUE_SIZE, JOURNAL_LENGTH, RANDOM_STATE = range(4)
# Columns of `Search.steps`.
LOOSE_END, JOINED, PREFIX, TRIED = range(4)


class Search(NamedTuple):
    points: Points
    neighbours: Indices
    distances: Numbers
    order: Indices  # the tour
    place: Indices  # each point's index in the tour
    queue: Indices  # a ring of the points worth another look
    queued: Indices
    journal: Indices  # the reversals since the last kick, to undo them
    counters: Indices
    steps: Indices  # the move under trial
    gains: Numbers
    promise: Numbers  # for each step and neighbour: what taking it would gain
    cuts: Indices


def improve(
    points: Points, neighbours: Indices, distances: Numbers, order: Indices, kicks: int, seed: int
) -> None:
    """Shorten `order` in place."""
    count = len(order)
    search = Search(
        points,
        neighbours,
        distances,
        order,
        place=np.argsort(order),
        queue=order.copy(),
        queued=np.ones(count, np.int64),
        journal=np.empty((JOURNAL_SIZE, 2), np.int64),
        counters=np.array([0, count, 0, seed % 2**32]),
        steps=np.empty((MAX_DEPTH + 1, 4), np.int64),
        gains=np.empty(MAX_DEPTH + 1),
        promise=np.empty((MAX_DEPTH + 1, neighbours.shape[1])),
        cuts=np.empty(4, np.int64),
    )
    _chain(search, kicks)


@compiled
def _chain(s: Search, kicks: int) -> None:
    _descend(s)
    for _ in range(kicks):
        s.counters[JOURNAL_LENGTH] = 0
        loss = _kick(s)
        if _descend(s) < loss - MIN_GAIN and s.counters[JOURNAL_LENGTH] <= JOURNAL_SIZE:
            for entry in range(s.counters[JOURNAL_LENGTH] - 1, -1, -1):
                _reverse(s.order, s.place, s.journal[entry, 0], s.journal[entry, 1])


@inner
def _descend(s: Search) -> float:
    """Make improving moves at the queued points until none is left. Return the gain."""
    total = 0.0
    while s.counters[QUEUE_SIZE]:
        point = s.queue[s.counters[QUEUE_HEAD]]
        s.counters[QUEUE_HEAD] = _wrap(s.counters[QUEUE_HEAD] + 1, len(s.order))
        s.counters[QUEUE_SIZE] -= 1
        s.queued[point] = 0
        for attempt in range(4):
            direction = 1 - 2 * (attempt & 1)
            if attempt < 2:
                gain = _lin_kernighan_move(s, point, direction)
            else:
                gain = _or_opt_move(s, point, direction)
            if gain > 0:
                total += gain
                break
    return total


@inner
def _lin_kernighan_move(s: Search, anchor: int, direction: int) -> float:
    """Open the tour beside the anchor, and search chains of 2-opt moves that close it shorter.

    The open tour is a path from a loose end to the anchor. Each step joins the loose end to a
    neighbour, which reverses a prefix of the path. Trial steps only note that prefix's length, and
    look places up through the notes, so a trial costs the same on a tour of any size.
    """
    count, steps, promise = len(s.order), s.steps, s.promise
    origin = _wrap(s.place[anchor] + direction, count)
    steps[0, LOOSE_END], steps[0, TRIED] = s.order[origin], 0
    s.gains[0] = _distance(s.points, anchor, s.order[origin])
    depth, best_depth, best_gain = 0, 0, MIN_GAIN
    while depth >= 0:
        loose = steps[depth, LOOSE_END]
        slot = -1
        if depth < MAX_DEPTH and steps[depth, TRIED] < BREADTH[min(depth, len(BREADTH) - 1)]:
            if steps[depth, TRIED] == 0:
                _rate_steps(s, origin, direction, depth, best_gain)
            slot = _most_promising(promise, depth)
        if slot < 0:
            if best_depth:
                break
            depth -= 1
            continue
        gain, promise[depth, slot] = promise[depth, slot], -math.inf
        joined = s.neighbours[loose, slot]
        prefix = _path_place(s, origin, direction, depth, joined)
        freed = _path_point(s, origin, direction, depth, prefix - 1)
        steps[depth, JOINED], steps[depth, PREFIX] = joined, prefix
        steps[depth, TRIED] += 1
        depth += 1
        steps[depth, LOOSE_END], steps[depth, TRIED], s.gains[depth] = freed, 0, gain
        closed_gain = gain - _distance(s.points, freed, anchor)
        if closed_gain > best_gain:
            best_depth, best_gain = depth, closed_gain
    for step in range(best_depth):
        _two_opt(s, anchor, steps[step, LOOSE_END], steps[step + 1, LOOSE_END], steps[step, JOINED])
    return best_gain if best_depth else 0.0


@inner
def _rate_steps(s: Search, origin: int, direction: int, depth: int, to_beat: float) -> None:
    loose = s.steps[depth, LOOSE_END]
    width = s.neighbours.shape[1]
    for slot in range(width):
        s.promise[depth, slot] = -math.inf
    for slot in range(width):
        gain = s.gains[depth] - s.distances[loose, slot]
        if gain <= to_beat:
            break
        joined = s.neighbours[loose, slot]
        prefix = _path_place(s, origin, direction, depth, joined)
        if prefix < 2 or prefix == len(s.order) - 1:
            continue
        freed = _path_point(s, origin, direction, depth, prefix - 1)
        undoes = False
        for step in range(depth):
            a, b = s.steps[step, LOOSE_END], s.steps[step, JOINED]
            undoes |= ((a == joined) & (b == freed)) | ((a == freed) & (b == joined))
        if not undoes:
            s.promise[depth, slot] = gain + _distance(s.points, joined, freed)


@inner
def _most_promising(promise: Numbers, depth: int) -> int:
    best_slot, best = -1, -math.inf
    for slot in range(promise.shape[1]):
        if promise[depth, slot] > best:
            best_slot, best = slot, promise[depth, slot]
    return best_slot


@inner
def _path_place(s: Search, origin: int, direction: int, depth: int, point: int) -> int:
    at = _wrap((s.place[point] - origin) * direction, len(s.order))
    for step in range(depth):
        prefix = s.steps[step, PREFIX]
        at = prefix - 1 - at if at < prefix else at
    return at


@inner
def _path_point(s: Search, origin: int, direction: int, depth: int, at: int) -> int:
    for step in range(depth - 1, -1, -1):
        prefix = s.steps[step, PREFIX]
        at = prefix - 1 - at if at < prefix else at
    return s.order[_wrap(origin + at * direction, len(s.order))]


@inner
def _or_opt_move(s: Search, first: int, direction: int) -> float:
    """Move a short segment that starts at `first`, so that `first` lies beside a neighbour."""
    points, count = s.points, len(s.order)
    before, last = _beside(s, first, -direction), first
    for size in range(1, MAX_SEGMENT + 1):
        after = _beside(s, last, direction)
        saving = _distance(points, before, first) + _distance(points, last, after)
        saving -= _distance(points, before, after)
        for slot in range(s.neighbours.shape[1]):
            if s.distances[first, slot] >= saving:
                break
            near = s.neighbours[first, slot]
            for side in range(-1, 2, 2):
                far = _beside(s, near, side * direction)
                left, right = (near, far) if side == 1 else (far, near)
                if _wrap((s.place[left] - s.place[before]) * direction, count) <= size:
                    continue
                gain = saving - s.distances[first, slot]
                gain += _distance(points, near, far) - _distance(points, last, far)
                if gain > MIN_GAIN:
                    _two_opt(s, before, first, left, right)
                    _two_opt(s, before, left, after, last)
                    if side == 1:
                        _two_opt(s, left, last, first, right)
                    return gain
        last = after
    return 0.0


@inner
def _kick(s: Search) -> float:
    """A double bridge between four edges that lie near each other. Return the added length."""
    count, cuts = len(s.order), s.cuts
    point, found = _random(s, count), 0
    while found < 4:
        for _ in range(WALK_STEPS):
            point = s.neighbours[point, _random(s, s.neighbours.shape[1])]
        at, is_new = s.place[point], True
        for earlier in range(found):
            is_new &= cuts[earlier] != at
        if is_new:
            slot = found
            while slot > 0 and cuts[slot - 1] > at:
                cuts[slot] = cuts[slot - 1]
                slot -= 1
            cuts[slot] = at
            found += 1
    a, b, c, d = s.order[cuts[0]], s.order[cuts[1]], s.order[cuts[2]], s.order[cuts[3]]
    a2, b2, c2, d2 = _beside(s, a, 1), _beside(s, b, 1), _beside(s, c, 1), _beside(s, d, 1)
    loss = _two_opt(s, a, a2, d, d2)
    loss += _two_opt(s, a, d, c2, c)
    loss += _two_opt(s, d, c, b2, b)
    return loss + _two_opt(s, c, b, a2, d2)


@inner
def _two_opt(s: Search, a: int, b: int, c: int, d: int) -> float:
    """Replace the edges ab and cd, which point the same way, with ac and bd. Return the loss."""
    count = len(s.order)
    forward = _beside(s, a, 1) == b
    start, end = (s.place[b], s.place[c]) if forward else (s.place[c], s.place[b])
    length = _wrap(end - start, count) + 1
    if 2 * length > count:  # reversing the rest gives the same cycle
        start, length = _wrap(end + 1, count), count - length
    _reverse(s.order, s.place, start, length)
    entry = s.counters[JOURNAL_LENGTH]
    if entry < JOURNAL_SIZE:
        s.journal[entry, 0], s.journal[entry, 1] = start, length
    s.counters[JOURNAL_LENGTH] += 1
    for point in (a, b, c, d):
        if not s.queued[point]:
            s.queued[point] = 1
            s.queue[_wrap(s.counters[QUEUE_HEAD] + s.counters[QUEUE_SIZE], count)] = point
            s.counters[QUEUE_SIZE] += 1
    added = _distance(s.points, a, c) + _distance(s.points, b, d)
    return added - _distance(s.points, a, b) - _distance(s.points, c, d)


@inner
def _reverse(order: Indices, place: Indices, start: int, length: int) -> None:
    count = len(order)
    left, right = start, _wrap(start + length - 1, count)
    for _ in range(length // 2):
        a, b = order[left], order[right]
        order[left], order[right], place[a], place[b] = b, a, right, left
        left = left + 1 if left + 1 < count else 0
        right = right - 1 if right else count - 1


@inner
def _beside(s: Search, point: int, direction: int) -> int:
    return s.order[_wrap(s.place[point] + direction, len(s.order))]


@inner
def _wrap(at: int, count: int) -> int:
    """`at % count` for at most one turn either way, without a division."""
    at = at + count if at < 0 else at
    return at - count if at >= count else at


@inner
def _distance(points: Points, a: int, b: int) -> float:
    east, north = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]
    return math.sqrt(east * east + north * north)


@inner
def _random(s: Search, bound: int) -> int:
    """A linear congruential stream of the search's own, so that threads do not share one."""
    s.counters[RANDOM_STATE] = (s.counters[RANDOM_STATE] * 1664525 + 1013904223) & 0xFFFFFFFF
    return (s.counters[RANDOM_STATE] * bound) >> 32
