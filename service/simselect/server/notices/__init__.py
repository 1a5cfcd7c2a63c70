"""Telling a job's `notify` URL that the job has stopped."""
