"""What a program wrote, as outputs by name. `reading` tells the forms apart."""
