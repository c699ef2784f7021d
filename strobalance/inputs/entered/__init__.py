"""What the user entered in the page: the job file with its ledger, and the corrections."""
