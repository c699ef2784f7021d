"""Fit the weights of the error model in vision/reading/uncertainty.py to the errors in generated scenes.

python -m tools.sweeps.calibrate --cache /tmp/scenes
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import optimize, stats

from tools.scenes.files import cached_photo
from tools.scenes.ground_truth import truth
from tools.scenes.variety import random_set
from tools.sweeps.outcome import SET_SIZE
from tools.sweeps.photos import sweep
from vision.layout import Layout
from vision.media.stills.photo import read_photo
from vision.reading.conclude import conclude
from vision.reading.rotor_model import RotorModel
from vision.reading.survey import Survey, optics_for, survey_picture
from vision.reading.uncertainty import SOURCES, angles_of

DOF = 8  # of the errors: a rare false pose must not widen every sigma
WEIGHT_SIGMA = 0.25  # of the prior about 1, which holds a source that seldom matters in these scenes
COVERED = 0.96  # a normal distribution has 95.4 % within two sigmas


def errors_in(seed, folder):
    """A line for each ball, read in its set and alone: its share of its picture, its error, and each variance."""
    scenes, lines = random_set(seed, SET_SIZE), []
    layout, pictures = Layout.of(scenes[0].rig()), [read_photo(cached_photo(scene, folder)) for scene in scenes]
    surveyed = [survey_picture(picture, layout, optics_for(picture, None)) for picture in pictures]
    together = RotorModel(layout, [survey for survey in surveyed if isinstance(survey, Survey)])
    for scene, survey in zip(scenes, surveyed, strict=True):
        for rotor in (together, RotorModel(layout, [survey])) if isinstance(survey, Survey) else ():
            evidence = rotor.evidence_of(survey)
            if (reading := conclude(evidence)).ok and (errors := truth(scene).errors_deg(reading.balls)):
                angles = angles_of(evidence)
                order = np.lexsort((angles.angles_deg, [ball.row for ball in evidence.balls]))
                variances = angles.parts.diagonal(axis1=1, axis2=2).T[order]
                lines += [(1 / len(errors), error, *each) for error, each in zip(errors, variances, strict=True)]
    return lines


def fitted_weights(lines):
    """The likeliest weights under Student's distribution, scaled so that two sigmas cover COVERED of the errors."""
    shares, errors, *variances = np.transpose(lines)

    def cost(weights):
        fit = shares @ stats.t.logpdf(errors, DOF, scale=np.sqrt(weights**2 @ variances))
        return -fit - stats.norm.logpdf(weights, 1, WEIGHT_SIGMA).sum()

    weights = np.abs(optimize.minimize(cost, np.ones(len(variances))).x)
    sigmas = np.abs(errors) / np.sqrt(weights**2 @ variances)
    return weights * np.quantile(sigmas, COVERED, weights=shares, method="inverted_cdf") / 2


def main():
    parser = argparse.ArgumentParser(prog="python -m tools.sweeps.calibrate", description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=120, help="how many sets of five (default 120)")
    parser.add_argument("--first", type=int, default=50_000, help="the first seed; keep these out of the sweep")
    parser.add_argument("--cache", type=Path, required=True, help="keeps the photos")
    parser.add_argument("--jobs", type=int, help="processes (default: one a core)")
    options = parser.parse_args()
    sets = sweep(errors_in, range(options.first, options.first + options.count), options.cache, options.jobs)
    for name, weight in zip(SOURCES, fitted_weights([line for lines in sets for line in lines]), strict=True):
        print(f"{name:10} {weight:.2f}")


if __name__ == "__main__":
    main()
