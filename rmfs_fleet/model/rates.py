"""The formulas that a running fleet's figures and a record's share. Over nothing, each is 0."""


def per_hour(count: int, span_s: float) -> float:
    return 3600 * count / span_s if span_s > 0 else 0.0


def per_each(total: float, count: int) -> float:
    return total / count if count else 0.0


def share_of(span_s: float, busy_s: float) -> float:
    """At most 1, though a pick may end after the span does."""
    return min(1.0, busy_s / span_s) if span_s > 0 else 0.0
