"""Train one of the networks in vision/models, on one core.

python -m tests.training ball_finder --cache /tmp/examples
"""

import argparse
import itertools
import math
import warnings
from collections import deque
from pathlib import Path

import cv2
import numpy as np
import torch

from tests.training.drawing import veiled
from tests.training.lessons import LESSONS
from vision import models

SEEDS_A_FILE, EXAMPLES_A_SEED = 1000, 5
USES_A_BATCH = 3  # cutting one takes about as long as learning from it


def drawn(source, cache, number):
    """One file of examples, drawn unless it is there."""
    path = cache / f"{source.__name__.rpartition('.')[2]}{number}.npz"
    if not path.exists():
        seeds = range(number * SEEDS_A_FILE, (number + 1) * SEEDS_A_FILE)
        pairs = [pair for seed in seeds for pair in source.examples(seed, EXAMPLES_A_SEED)]
        cache.mkdir(parents=True, exist_ok=True)
        np.savez(path.with_suffix(".part.npz"), *(np.array(part) for part in zip(*pairs, strict=True)))
        path.with_suffix(".part.npz").replace(path)
    return list(np.load(path).values())


def _mixed(rng, files, count, veiled_share):
    """Tiles and labels, as many from each source. A batch from one alone would tell the network which it is."""
    parts = []
    for own in files:
        tiles, labels = own[rng.integers(len(own))]
        chosen = rng.integers(len(tiles), size=count // len(files))
        parts.append((tiles[chosen], labels[chosen]))
    tiles, labels = map(np.concatenate, zip(*parts, strict=True))
    for place in np.flatnonzero(rng.random(len(tiles)) < veiled_share):
        tiles[place] = veiled(rng, tiles[place])
    return tiles, labels


def train(lesson, files, steps, state):
    rng = np.random.default_rng(steps)
    torch.manual_seed(0)
    network, rate = lesson.network().to(memory_format=torch.channels_last), 4e-3
    if state.exists():
        network.load_state_dict(torch.load(state))
        rate /= 2.5  # so that what was learnt is kept
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps, pct_start=0.08, final_div_factor=100)
    losses, batches = [], deque(maxlen=200)
    for step in range(1, steps + 1):
        if step % USES_A_BATCH == 0 or len(batches) < batches.maxlen:
            batches.append(lesson.cut(rng, *_mixed(rng, files, lesson.batch, lesson.veiled_share)))
        batch, target = map(torch.from_numpy, batches[rng.integers(len(batches))])
        # Half precision is twice as fast, but too coarse to finish with.
        with torch.autocast("cpu", torch.bfloat16, enabled=step < 0.93 * steps):
            answer = network(batch.contiguous(memory_format=torch.channels_last))
        loss = lesson.loss(answer.float(), target)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 3)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % math.ceil(steps / 20) == 0:
            print(f"step {step}: loss {np.mean(losses):.3f}", flush=True)
            losses.clear()
    torch.save(network.state_dict(), state)
    return network.eval(), batch[:1]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.training", description=__doc__.splitlines()[0])
    parser.add_argument("network", choices=LESSONS)
    parser.add_argument("--cache", type=Path, required=True, help="keeps the examples, and the weights to go on from")
    parser.add_argument("--files", type=int, nargs="+", default=[20], help="of 5,000 examples, for each source")
    parser.add_argument("--steps", type=int, default=30000)
    options = parser.parse_args()
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    lesson = LESSONS[options.network]
    counts = itertools.cycle(options.files)
    files = [[drawn(source, options.cache, number) for number in range(next(counts))] for source in lesson.sources]
    network, example = train(lesson, files, options.steps, options.cache / f"{lesson.name}.pt")
    path = Path(models.__file__).with_name(f"{lesson.name}.onnx")
    sizes = {0: "batch"} if options.network == "ball_placer" else {0: "batch", 2: "rows", 3: "columns"}
    with warnings.catch_warnings(action="ignore"):  # the newer exporter writes this machine's paths into the file
        torch.onnx.export(network, (example,), path, input_names=["in"], dynamic_axes={"in": sizes}, dynamo=False)


if __name__ == "__main__":
    main()
