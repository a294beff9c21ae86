"""Usage: xgboost_fits.py FILE ROWS COLUMNS TRAINING OBJECTIVE DEPTH. FILE holds doubles: the inputs by column, then the response.

Fits the first TRAINING rows, stopping early on a fifth of them, and prints the CPU seconds and the loss in the other rows.
"""
import sys
import time

import numpy as np
import xgboost as xgb


def boost(x, y, objective, depth):
    """Returns the function that predicts."""
    split = len(y) * 4 // 5
    settings = dict(tree_method="hist", max_bin=64, max_depth=depth, eta=0.1, nthread=1, objective=objective)
    if objective == "reg:squarederror":
        settings["base_score"] = float(y.mean())
    if objective == "multi:softprob":
        settings["num_class"] = int(y.max()) + 1
    train, check = xgb.DMatrix(x[:split], y[:split], nthread=1), xgb.DMatrix(x[split:], y[split:], nthread=1)
    model = xgb.train(settings, train, 1000, evals=[(check, "check")], early_stopping_rounds=10, verbose_eval=False)
    return lambda rows: model.inplace_predict(rows, iteration_range=(0, model.best_iteration + 1)).astype(float)


def read(path, rows):
    return np.fromfile(path).reshape(-1, rows).T


if __name__ == "__main__":
    path, rows, columns, training, objective, depth = sys.argv[1:]
    data, training = read(path, int(rows)), int(training)
    x, y = np.ascontiguousarray(data[:, : int(columns)], dtype=np.float32), data[:, int(columns)]
    started = time.process_time()
    predict = boost(x[:training], y[:training], objective, int(depth))
    seconds = time.process_time() - started
    fitted, y = predict(x[training:]), y[training:]
    if objective == "reg:squarederror":
        losses = (y - fitted) ** 2
    elif objective == "binary:logistic":
        losses = -np.log(np.where(y == 1, fitted, 1 - fitted))
    else:
        losses = -np.log(fitted[np.arange(len(y)), y.astype(int)])
    print(seconds, losses.mean())
