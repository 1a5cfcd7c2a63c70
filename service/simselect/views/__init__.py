"""What people and programs are shown of a job: its status, and the views of a stored one."""
