"""Keeps pyarrow from importing pandas, which no command uses. The import takes half a second or more."""

import sys


class _Refusal:
    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def start_arrow_without_pandas() -> None:
    """Hides pandas while pyarrow makes its first array. A recent pyarrow does not look for it again."""
    import pyarrow as pa

    refusal = _Refusal()
    sys.meta_path.insert(0, refusal)
    try:
        pa.array([0])
    finally:
        sys.meta_path.remove(refusal)
