"""Without any one of the private parts of numba that our cache uses, kernels still run, and are still kept."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tsforecast

# Each takes a part away from us as a later numba might, while numba itself goes on working.
REMOVALS = {
    "the cache class": "del numba.core.caching.FunctionCache",
    "the runtime": "del numba.core.runtime.rtsys",
    "the pickler": "import types; sys.modules['numba.core.serialize'] = types.ModuleType('serialize')",
    "a method of the cache": "numba.core.caching.FunctionCache = type('FunctionCache', (), {})",
    "the cache's files": (
        "numba.core.caching.FunctionCache = type('FunctionCache', (numba.core.caching.FunctionCache,), "
        "{'__init__': lambda self, function: None})"
    ),
}
PROGRAM = """
import sys, numba, numba.core.caching, numba.core.runtime
places = [sys.modules, vars(numba.core.caching), vars(numba.core.runtime)]
before = [dict(place) for place in places]
{removal}
from outer import outer
for place, content in zip(places, before):
    place.update(content)
print({shown})
"""


@pytest.fixture
def answer(tmp_path):
    shutil.copy(Path(tsforecast.__file__).parent / "kernels/compiler.py", tmp_path)
    (tmp_path / "outer.py").write_text(
        "from compiler import kernel\nfrom inner import inner\n@kernel()\ndef outer(x): return inner(x)"
    )

    def run(removal, added, shown):
        (tmp_path / "inner.py").write_text(
            f"from compiler import kernel\n@kernel(inline=True)\ndef inner(x): return x + {added}"
        )
        done = subprocess.run(
            [sys.executable, "-c", PROGRAM.format(removal=removal, shown=shown)],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"},
            capture_output=True,
            text=True,
        )
        return done.stdout.strip() or done.stderr

    return run


@pytest.mark.parametrize("part", REMOVALS)
def test_the_public_cache_takes_over(answer, part):
    assert answer(REMOVALS[part], 1, "type(outer._cache).__module__, outer.stats.cache_path != None") == (
        "numba.core.caching True"
    )


def test_the_public_cache_keeps_a_kernel_and_follows_the_files_that_it_inlines(answer, tmp_path):
    removal, shown = REMOVALS["the cache class"], "outer(1), len(outer.stats.cache_hits)"
    assert [answer(removal, added, shown) for added in (1, 1, 5)] == ["2 0", "2 1", "6 0"]
    assert not list(tmp_path.rglob("*.kernel"))
