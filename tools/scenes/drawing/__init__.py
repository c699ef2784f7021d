"""The ray tracer that turns a scene into pixels."""
