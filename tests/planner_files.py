"""What the tests of planners' files share."""

import io
import zipfile

from conftest import ROOT

from jsspdist import Instance

CASES, PLANT = ROOT / "tests/cases/planners", ROOT / "instances/plant"


SHOP = Instance.from_jobs([[("a", 3), ("b", 2)], [("b", 2), ("a", 4)]])


def rewritten(content, change, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return buffer.getvalue()
