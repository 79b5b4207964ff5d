"""When the makers published each set of weights. Nothing later can be in its training data."""

RELEASED = {
    **{f"amazon/chronos-bolt-{size}": "2024-11-26" for size in ("tiny", "mini", "small", "base")},
    "amazon/chronos-2": "2025-10-20",
    **{f"amazon/chronos-3-{size}": "2026-12-06" for size in ("mini", "base")},
}

NAMES_BY_HASH = {
    "75068728d376d2bec670379eeef4bfb4d24c0cfe24d957451f8d19b447030a32": "amazon/chronos-bolt-tiny",
    "ddcda3c7508bf2528087723e98a20707cc04b7f370ae275a9fd88078ddba4f42": "amazon/chronos-2",
}
"""So that a copy in a folder is known too."""
