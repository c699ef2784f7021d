"""Run Strobalance on many generated scenes, and compare its results with their truth."""
