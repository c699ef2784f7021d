"""The machinist's cut sheet."""
