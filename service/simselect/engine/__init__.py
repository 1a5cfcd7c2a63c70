"""The ways of driving a job, and the record that they keep of it."""
