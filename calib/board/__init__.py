"""Calibration of a lens from pictures of a chessboard."""
