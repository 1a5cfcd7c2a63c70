"""Driving a job: what to ask of which worker, and the record that is kept."""
