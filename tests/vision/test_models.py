import numpy as np
import pytest

from vision import models


@pytest.mark.parametrize("name", ["ball_placer", "ball_sizer"])
def test_a_batch_of_any_size_gives_each_patch_its_own_answer(name):
    patches = np.random.default_rng(0).normal(0, 0.3, (38, 3, models.PLACER_SIDE, models.PLACER_SIDE)).astype("f4")
    alone = np.vstack([models.run(name, patch[None]) for patch in patches])
    for count in (2, 13, 38, 5):
        assert models.run(name, patches[:count]) == pytest.approx(alone[:count], abs=1e-3)
