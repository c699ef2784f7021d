"""Stills and video in, pictures with times out."""
