"""Runs to a result: a module for each test."""
