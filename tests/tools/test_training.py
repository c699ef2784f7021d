import cv2
import numpy as np
import pytest

from vision import models

pytest.importorskip("torch", reason="needs the extra `train`")

from tools.training.__main__ import main

SHAPES = {
    "ball_finder": (1, 3, 24, 96),
    "ball_placer": (2, 3, 32, 32),
    "ball_sizer": (2, 3, 32, 32),
    "paint_finder": (1, 6, 32, 64),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_a_short_run_gives_one_network_of_the_shipped_shape_and_overwrites_it_only_if_asked(name, tmp_path):
    path, batch = tmp_path / "network.onnx", np.ones(SHAPES[name], np.float32)
    command = [name, "--cache", str(tmp_path), "--out", str(path), "--scale", "0.0002"]
    main(command)
    first, network = path.read_bytes(), cv2.dnn.readNetFromONNX(str(path))
    network.setInput(batch)
    assert network.forward().shape == models.run(name, batch).shape
    with pytest.raises(SystemExit, match="is there already"):
        main(command)
    main([*command, "--overwrite"])
    assert path.read_bytes() == first
