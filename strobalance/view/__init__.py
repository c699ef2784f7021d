"""A result to what a person reads. All wording of results is here."""
