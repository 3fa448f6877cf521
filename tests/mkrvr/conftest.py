import sys

# fastrvm has no wheel for Windows, so the test extra leaves it out there.
collect_ignore = ["test_against_fastrvm.py"] if sys.platform == "win32" else []
