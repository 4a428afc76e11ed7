"""What the map says of the space that it does not show: where its walls would go on, and which pockets are closed."""
