"""The long run of the generated inputs in tests/support/fuzzing.py.

python -m benchmarks.fuzz [INPUTS FOR EACH PARSER] [FIRST SEED] [PARSER ...]

`input_of(parser, seed)`, in that module, makes an input again.
"""

import sys

from benchmarks.support.target import Target, report
from tests.support.fuzzing import PARSERS, faults


def main(count="10000", first="0", *parsers):
    targets = []
    for parser in parsers or PARSERS:
        found = faults((parser, seed) for seed in range(int(first), int(first) + int(count)))
        for (_, seed), fault in found.items():
            print(f"{parser} {seed}:", *fault.splitlines()[-4:], sep="\n", flush=True)
        targets.append(Target(f"{parser}: faults in {int(count):,} inputs", len(found), most=0))
    return targets


if __name__ == "__main__":
    report(main(*sys.argv[1:]))
