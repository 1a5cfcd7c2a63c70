"""What a job may ask. Each question has a folder, and `catalogue` lists them."""
