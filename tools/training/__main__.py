"""Train one of the networks in vision/models from nothing, on one core. The same command gives the same network.

python -m tools.training ball_finder --cache /tmp/examples --out /tmp/ball_finder.onnx
"""

import argparse
import math
import sys
import warnings
from collections import deque
from pathlib import Path

import cv2
import numpy as np
import torch

from tools.training.recipes import RECIPES
from vision import models

SEEDS_A_FILE, EXAMPLES_A_SEED = 500, 5
USES_A_BATCH = 3  # each batch is used this often, since making one takes about as long as a training step
LAYER_RATE, OTHER_RATE, WEIGHT_DECAY, MOMENTUM = 0.012, 4e-3, 0.02, 0.93


def drawn(source, seeds, cache):
    """Tiles and labels for a range of seeds, drawn unless the cache has them."""
    path = cache / f"{source.__name__.rpartition('.')[2]}-{seeds.start}-{seeds.stop}.npz"
    if not path.exists():
        pairs = [pair for seed in seeds for pair in source.examples(seed, EXAMPLES_A_SEED)]
        cache.mkdir(parents=True, exist_ok=True)
        np.savez(path.with_suffix(".part.npz"), *(np.array(part) for part in zip(*pairs, strict=True)))
        path.with_suffix(".part.npz").replace(path)
    with np.load(path) as arrays:
        return list(arrays.values())


def examples_for(recipe, cache, scale):
    """For each source: its files of examples, and how many of them go into a batch."""
    sources = []
    for source, seeds, share in recipe.sources:
        seeds = range(math.ceil(scale * seeds))
        files = [drawn(source, seeds[first : first + SEEDS_A_FILE], cache) for first in seeds[::SEEDS_A_FILE]]
        sources.append((files, round(share * recipe.batch)))
    return sources


def _mixed(rng, sources):
    """A batch that mixes the sources. From one alone, the batch's statistics would tell the network which it is."""
    parts = []
    for files, count in sources:
        tiles, labels = files[rng.integers(len(files))]
        chosen = rng.integers(len(tiles), size=count)
        parts.append((tiles[chosen], labels[chosen]))
    return map(np.concatenate, zip(*parts, strict=True))


class Muon(torch.optim.Optimizer):
    """Momentum with each layer's step made orthogonal, which learns in far fewer steps than Adam.

    PyTorch's own takes no convolutions, and works in a half precision that is slow on most processors.
    """

    def __init__(self, weights):
        super().__init__(weights, {"lr": LAYER_RATE})

    @torch.no_grad()
    def step(self):
        (group,) = self.param_groups
        for weight in group["params"]:
            mean = self.state[weight].setdefault("mean", torch.zeros_like(weight)).lerp_(weight.grad, 1 - MOMENTUM)
            step = weight.grad.lerp(mean, MOMENTUM).flatten(1)
            step = step / (step.norm() + 1e-7)
            for _ in range(5):  # Newton and Schulz's iteration, with Jordan's coefficients
                gram = step @ step.T
                step = 3.4445 * step + (2.0315 * gram @ gram - 4.775 * gram) @ step
            weight.mul_(1 - group["lr"] * WEIGHT_DECAY).sub_(step.view(weight.shape), alpha=group["lr"])


def train(recipe, sources, steps):
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    network = recipe.network().to(memory_format=torch.channels_last)
    *layers, last = (weight for weight in network.parameters() if weight.ndim > 1)
    others = [last, *(weight for weight in network.parameters() if weight.ndim == 1)]
    optimisers = Muon(layers), torch.optim.AdamW(others, OTHER_RATE, weight_decay=0, fused=True)
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(one, lambda step: min((step + 1) / 200, 1 - step / steps))
        for one in optimisers
    ]
    losses, batches = [], deque(maxlen=200)
    for step in range(1, steps + 1):
        if step % USES_A_BATCH == 0 or len(batches) < batches.maxlen:
            batches.append(recipe.cut(rng, *_mixed(rng, sources)))
        batch, target = map(torch.from_numpy, batches[rng.integers(len(batches))])
        loss = recipe.loss(network(batch.contiguous(memory_format=torch.channels_last)), target)
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 3)
        for one in (*optimisers, *schedules):
            one.step()
        losses.append(loss.item())
        if step % math.ceil(steps / 20) == 0:
            print(f"step {step}: loss {np.mean(losses):.3f}", flush=True)
            losses.clear()
    return network.eval(), batch[:1]


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m tools.training", description=__doc__.splitlines()[0])
    parser.add_argument("network", choices=RECIPES)
    parser.add_argument("--cache", type=Path, required=True, help="keeps the examples; empty it if the drawing changes")
    parser.add_argument("--out", type=Path, help="the file to write (default: the shipped network)")
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it is there")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the examples and the steps")
    options = parser.parse_args(arguments)
    recipe = RECIPES[options.network]
    path = options.out or Path(models.__file__).with_name(f"{recipe.name}.onnx")
    if path.exists() and not options.overwrite:
        sys.exit(f"{path} is there already: give --overwrite, or another file with --out.")
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    sources = examples_for(recipe, options.cache, options.scale)
    network, example = train(recipe, sources, math.ceil(options.scale * recipe.steps))
    sizes = {0: "batch", 2: "rows", 3: "columns"} if options.network.endswith("finder") else {0: "batch"}
    with warnings.catch_warnings(action="ignore"):  # the newer exporter writes the machine's paths into the file
        torch.onnx.export(network, (example,), path, input_names=["in"], dynamic_axes={"in": sizes}, dynamo=False)


if __name__ == "__main__":
    main()
