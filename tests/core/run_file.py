"""Runs the test functions of one module under MicroPython."""

import gc
import sys


def main(name):
    module = __import__(name)
    tests = sorted(test for test in dir(module) if test.startswith("test_"))
    failures = 0
    for test in tests:
        gc.collect()
        try:
            getattr(module, test)()
        except Exception as error:
            failures += 1
            print("FAILED", test)
            sys.print_exception(error)
    print(len(tests), "run,", failures, "wrong")
    return 1 if failures or not tests else 0


sys.exit(main(sys.argv[1]))
