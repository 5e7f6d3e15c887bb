"""`python tools/unlink_other_python.py VENV`: remove an environment's links to other interpreters.

`python -m venv` keeps the links that it finds. Without this step, an environment whose install failed
would keep its first interpreter, whichever one `make PYTHON=...` names.
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    for link in Path(sys.argv[1], "bin").glob("python*"):
        if link.is_symlink() and link.resolve() != Path(sys.executable).resolve():
            link.unlink()
