"""Usage: xgboost_estimate.py FILE ROWS. FILE holds doubles, by column: u, v, w, z, s, a1, x, a2, y.

Prints the CPU seconds of a five-fold cross-fitted doubly robust estimate of always against never, and that estimate.
"""
import sys
import time

import numpy as np
from xgboost_fits import boost, read

FOLDS, DEPTH = 5, 3
data = np.ascontiguousarray(read(sys.argv[1], int(sys.argv[2])), dtype=np.float32)
a1, a2, y = data[:, 5], data[:, 7], data[:, 8]


def at_arm(rows, arm):
    changed = rows.copy()
    changed[:, -1] = arm
    return changed


started = time.process_time()
contrast = np.zeros(len(y))
for fold in range(FOLDS):
    held = np.arange(len(y)) % FOLDS == fold
    p1 = boost(data[~held, :5], a1[~held], "binary:logistic", DEPTH)(data[held, :5])
    p2 = boost(data[~held, :7], a2[~held], "binary:logistic", DEPTH)(data[held, :7])
    last = boost(data[~held, :8], y[~held], "reg:squarederror", DEPTH)
    for arm in (0, 1):
        q2 = last(at_arm(data[:, :8], arm))
        q1 = boost(data[~held, :6], q2[~held], "reg:squarederror", DEPTH)(at_arm(data[held, :6], arm))
        w1 = (a1[held] == arm) / (p1 if arm else 1 - p1)
        w2 = w1 * (a2[held] == arm) / (p2 if arm else 1 - p2)
        contrast[held] += (2 * arm - 1) * (q1 + w1 * (q2[held] - q1) + w2 * (y[held] - q2[held]))
print(time.process_time() - started, contrast.mean())
