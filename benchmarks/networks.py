"""Every network on the public Muse N170 recording, runs held out, beside the default decoder.

python -m benchmarks.networks FOLDER_OF_PUBLIC_DATA
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import flipmark
from flipmark.analysis.decoding.evaluation import evaluate
from flipmark.analysis.decoding.models import NETWORKS, decoder_named, default_erp_decoder
from flipmark.analysis.decoding.networks.backend import import_keras
from flipmark.analysis.processing.design import choose_conditions, decoding_table
from flipmark.analysis.processing.epochs import epoch_run, pool

LOWEST_EEGNET = 0.65


def epochs_of(folder: Path, runs: int) -> tuple[NDArray[np.float32], np.ndarray, pd.DataFrame]:
    """The epochs that the `erp` analysis decodes, their times and their table."""
    cut = [epoch_run(flipmark.load(path)) for path in sorted(folder.rglob("run-*.csv"))[:runs]]
    conditions = choose_conditions(cut, {})
    epochs, _ = pool(cut, conditions.labels)
    rows = np.flatnonzero(epochs.events["is_whole"])
    return (
        epochs.decoder_uv(rows),
        epochs.times_s,
        decoding_table(epochs.events, conditions).iloc[rows],
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--decoders", default=",".join(NETWORKS))
    options = parser.parse_args()
    data_uv, times_s, trials = epochs_of(options.folder / "muse-n170", 6)
    networks = [decoder_named(name, times_s) for name in options.decoders.split(",")]
    import_keras()
    scores, costs_s = {}, []
    for decoder in (default_erp_decoder(times_s), *networks):
        start_s = time.process_time()
        result = evaluate(decoder, data_uv, trials, with_p_value=False)
        costs_s.append(time.process_time() - start_s)
        scores[decoder.name], (low, high) = result.score, result.interval
        print(
            f"{decoder.name:13} AUC {result.score:.3f} ({low:.2f} to {high:.2f}), "
            f"runs 4 to 6 {result.fold_scores[3:].mean():.3f}; {costs_s[-1]:.1f} s of processor "
            f"time, {costs_s[-1] / costs_s[0]:.0f} times the default's",
            flush=True,
        )
    return int(scores.get("eegnet", 1.0) < LOWEST_EEGNET)


if __name__ == "__main__":
    sys.exit(main())
